#pragma once

#include <algorithm>

#include "paddock/protocol/lists/range_set.hpp"
#include "paddock/protocol/transfer/peer.hpp"
#include "paddock/runtime/ipc/team_messages.hpp"

namespace paddock::cache_peer {

/// The other caches and the other sites' subscribers, as the index last named them.
class Team {
 public:
  void set(runtime::Team team) {
    guests_ = protocol::RangeSet(std::move(team.guests));
    caches_ = std::move(team.caches);
  }

  /// False on a site that is alone with this cache.
  bool exists() const { return !caches_.empty(); }
  bool is_guest(protocol::Ipv4 address) const { return guests_.contains(address); }

  /// Whether the address belongs to the machines of some site.
  bool has_machine(protocol::Ipv4 address) const {
    return std::ranges::any_of(caches_, [&](const auto& cache) { return is_at(cache, address); });
  }

  /// Any client can learn a cache's user hash, so the address must fit too.
  bool has_cache(const protocol::PeerKey& peer) const {
    return std::ranges::any_of(caches_, [&](const runtime::Teammate& cache) {
      return cache.user == peer.user && is_at(cache, peer.address);
    });
  }

 private:
  static bool is_at(const runtime::Teammate& cache, protocol::Ipv4 address) {
    return std::ranges::find(cache.addresses, address) != cache.addresses.end();
  }

  std::vector<runtime::Teammate> caches_;
  protocol::RangeSet guests_;
};

}  // namespace paddock::cache_peer
