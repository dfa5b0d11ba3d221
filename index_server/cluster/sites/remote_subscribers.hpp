#pragma once

#include "paddock/index_server/cluster/link/messages.hpp"
#include "paddock/index_server/state/local_caches.hpp"
#include "paddock/index_server/state/presence/presence.hpp"

namespace paddock::index_server {

/// Who has the other sites' addresses, for the usage records of this site's caches.
///
/// What a site said holds on while it is away. It sends nobody new here then, so those who come
/// are those whose downloads go on.
class RemoteSubscribers {
 public:
  RemoteSubscribers(const Presence& presence, const LocalCaches& caches)
      : presence_(presence), caches_(caches) {}

  /// For an update, and for each part of a snapshot.
  void take(SiteId site, std::span<const runtime::AddressHolder> holders);
  /// Whoever a site does not name between these two calls is gone.
  void start_snapshot(SiteId site) { ++snapshots_[site]; }
  void finish_snapshot(SiteId site);
  void forget(SiteId site);

  /// For a cache that has logged in.
  void introduce_to(const Client& cache) const;

 private:
  struct Entry {
    runtime::AddressHolder holder;
    SiteId site{};
    std::uint32_t snapshot = 0;
  };

  void append(Bytes& messages, const runtime::AddressHolder& holder) const;

  const Presence& presence_;
  const LocalCaches& caches_;
  absl::flat_hash_map<Ipv4, Entry> entries_;
  /// The number of each site's latest.
  std::map<SiteId, std::uint32_t> snapshots_;
};

}  // namespace paddock::index_server
