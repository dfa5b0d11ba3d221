#pragma once

#include "paddock/index_server/cluster/caches/cache_ranking.hpp"
#include "paddock/index_server/cluster/caches/fetch_tracker.hpp"
#include "paddock/index_server/state/catalog/catalog.hpp"
#include "paddock/index_server/state/local_caches.hpp"
#include "paddock/index_server/state/rules/rule_version.hpp"
#include "paddock/index_server/state/rules/rules.hpp"
#include "paddock/index_server/timing.hpp"

namespace paddock::index_server {

/// Has one of this site's caches keep each file that was pinned at another site, and all of them
/// let go of each that was unpinned anywhere.
class PinOrders {
 public:
  PinOrders(const Now& now, const Rules& rules, const Catalog& catalog, const LocalCaches& caches,
            const CacheRanking& ranking, FetchTracker& fetches)
      : now_(now),
        rules_(rules),
        catalog_(catalog),
        caches_(caches),
        ranking_(ranking),
        fetches_(fetches) {}

  /// `age` is the time since the pin was made or ended.
  void set(const RuleVersion& pin, Duration age);
  /// A cache has come or gone, so all orders are given again.
  void note_cache_change();
  void tick();

 private:
  void give(const RuleVersion& pin) const;
  const CacheStatus* keeper_of(const FileKey& file) const;

  const Now& now_;
  const Rules& rules_;
  const Catalog& catalog_;
  const LocalCaches& caches_;
  const CacheRanking& ranking_;
  FetchTracker& fetches_;
  std::map<FileHash, RuleVersion> pins_;
  std::optional<TimePoint> repeat_at_;
};

}  // namespace paddock::index_server
