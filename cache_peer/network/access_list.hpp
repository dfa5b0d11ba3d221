#pragma once

#include "paddock/protocol/lists/range_set.hpp"
#include "paddock/protocol/transfer/peer.hpp"
#include "paddock/runtime/ipc/team_messages.hpp"

namespace paddock::cache_peer {

/// Says who is at an address, and so who may download.
class AccessList {
 public:
  explicit AccessList(std::vector<protocol::AddressRange> subscribers)
      : subscribers_(std::move(subscribers)) {}

  void set_subscribers(std::vector<protocol::AddressRange> ranges) {
    subscribers_ = std::move(ranges);
  }
  void set_ip_filter(protocol::RangeSet blocked) { filtered_ = std::move(blocked); }
  /// The other caches and the other sites' subscribers, as the index names them.
  void set_cluster(runtime::Team team);

  bool is_filtered(protocol::Ipv4 address) const { return filtered_.contains(address); }
  bool is_local_subscriber(protocol::Ipv4 address) const { return contains(subscribers_, address); }
  /// Of this site or another.
  bool is_subscriber(protocol::Ipv4 address) const {
    return is_local_subscriber(address) || remote_subscribers_.contains(address);
  }
  bool may_download(protocol::Ipv4 address) const;

  /// False on a site that is alone with this cache.
  bool has_other_caches() const { return !caches_.empty(); }
  /// Any client can learn a cache's user hash, so the address must fit too.
  bool is_cache(const protocol::PeerKey& peer) const;

 private:
  std::vector<protocol::AddressRange> subscribers_;
  protocol::RangeSet remote_subscribers_;
  protocol::RangeSet filtered_;
  std::vector<runtime::Teammate> caches_;
};

}  // namespace paddock::cache_peer
