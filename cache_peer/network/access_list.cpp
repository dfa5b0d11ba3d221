#include "paddock/cache_peer/network/access_list.hpp"

#include <algorithm>

namespace paddock::cache_peer {
namespace {

bool is_at(const runtime::Teammate& cache, protocol::Ipv4 address) {
  return std::ranges::find(cache.addresses, address) != cache.addresses.end();
}

}  // namespace

void AccessList::set_cluster(runtime::Team team) {
  remote_subscribers_ = protocol::RangeSet(std::move(team.guests));
  caches_ = std::move(team.caches);
}

bool AccessList::may_download(protocol::Ipv4 address) const {
  const auto is_there = [&](const runtime::Teammate& cache) { return is_at(cache, address); };
  return (is_subscriber(address) || std::ranges::any_of(caches_, is_there)) &&
         !is_filtered(address);
}

bool AccessList::is_cache(const protocol::PeerKey& peer) const {
  return std::ranges::any_of(caches_, [&](const runtime::Teammate& cache) {
    return cache.user == peer.user && is_at(cache, peer.address);
  });
}

}  // namespace paddock::cache_peer
