#pragma once

#include "paddock/index_server/cluster/caches/cache_ranking.hpp"
#include "paddock/index_server/cluster/caches/known_caches.hpp"
#include "paddock/index_server/cluster/caches/pin_orders.hpp"
#include "paddock/index_server/cluster/link/site_messenger.hpp"
#include "paddock/index_server/cluster/sites/announcer.hpp"
#include "paddock/index_server/cluster/sites/other_sites.hpp"
#include "paddock/index_server/state/local_caches.hpp"
#include "paddock/index_server/timing.hpp"
#include "paddock/runtime/ipc/team_messages.hpp"

namespace paddock::index_server {

/// Keeps the ranking up with this site's caches, and those caches up with the other sites.
class TeamUpdates {
 public:
  TeamUpdates(const Now& now, const LocalCaches& caches, const SiteMessenger& messenger,
              CacheRanking& ranking, Announcer& announcer, const OtherSites& other_sites,
              KnownCaches& known_caches, PinOrders& pin_orders)
      : now_(now),
        caches_(caches),
        messenger_(messenger),
        ranking_(ranking),
        announcer_(announcer),
        other_sites_(other_sites),
        known_caches_(known_caches),
        pin_orders_(pin_orders) {}

  /// Call this first in each tick.
  void review_own_caches();
  /// A site's caches, addresses or subscribers may have changed.
  void note_site_change() { next_refresh_ = {}; }
  /// For a cache that has logged in.
  void introduce_to(const Client& cache) const;
  /// Call this last in each tick.
  void tick();

 private:
  void update_team();

  const Now& now_;
  const LocalCaches& caches_;
  const SiteMessenger& messenger_;
  CacheRanking& ranking_;
  Announcer& announcer_;
  const OtherSites& other_sites_;
  KnownCaches& known_caches_;
  PinOrders& pin_orders_;
  std::uint64_t reviewed_revision_ = 0;
  /// The login and capacity of each cache here that is alive.
  std::vector<std::pair<std::uint64_t, std::uint64_t>> own_caches_;
  /// What the caches were last told.
  runtime::Team told_;
  /// For the changes that come with time alone.
  TimePoint next_refresh_;
};

}  // namespace paddock::index_server
