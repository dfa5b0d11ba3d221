#pragma once

#include "paddock/index_server/cluster/link/site_messenger.hpp"
#include "paddock/index_server/state/local_caches.hpp"
#include "paddock/index_server/timing.hpp"
#include "paddock/index_server/vocabulary.hpp"

namespace paddock::index_server {

/// A cache that has lately been behind this index, and so may have usage records.
struct KnownCache {
  protocol::UserHash user;
  /// Its link's address, and its own port.
  Endpoint place;
  TimePoint seen;

  /// A cache that has moved keeps its identity, and one whose disk was wiped keeps its place.
  bool is_same_as(const KnownCache& other) const {
    return user == other.user || place == other.place;
  }
};

/// How long a site or a cache that is away is remembered.
inline constexpr Duration memory_of_absent = std::chrono::hours(24);

/// The caches that an erasure must reach.
class KnownCaches {
 public:
  KnownCaches(const Now& now, const LocalCaches& caches, const SiteMessenger& messenger)
      : now_(now), caches_(caches), messenger_(messenger) {}

  /// One that was stored before a restart.
  void restore(const KnownCache& cache) { known_.push_back(cache); }
  /// Notes those that are logged in, and forgets those that have been away for long.
  void refresh();

  const std::vector<KnownCache>& all() const { return known_; }

 private:
  const Now& now_;
  const LocalCaches& caches_;
  const SiteMessenger& messenger_;
  std::vector<KnownCache> known_;
};

}  // namespace paddock::index_server
