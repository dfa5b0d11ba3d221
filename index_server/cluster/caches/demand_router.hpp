#pragma once

#include "paddock/index_server/cluster/caches/cache_ranking.hpp"
#include "paddock/index_server/cluster/caches/reported_supply.hpp"
#include "paddock/index_server/cluster/link/site_messenger.hpp"
#include "paddock/index_server/requests/cluster_caches.hpp"
#include "paddock/index_server/requests/sources/supply.hpp"
#include "paddock/index_server/state/counters.hpp"
#include "paddock/index_server/state/local_caches.hpp"
#include "paddock/index_server/state/popularity.hpp"
#include "paddock/index_server/state/site_settings.hpp"
#include "paddock/index_server/timing.hpp"

namespace paddock::index_server {

/// Top Caching. Each file's requests go to its first winner, whose site sums them. That cache's
/// strategy sees them all, unless they are enough for several copies: then they are dealt out
/// among the first few winners, and each strategy weighs its share against its other files.
class DemandRouter {
 public:
  DemandRouter(const Wake& wake, const SiteSettings& settings, const IndexCounters& counters,
               PopularityTable& popularity, LocalCaches& caches, const SiteMessenger& messenger,
               const CacheRanking& ranking, ReportedSupply& reported_supply,
               const ClusterCaches& all_caches, const SupplyCounter& supply)
      : wake_(wake),
        settings_(settings),
        counters_(counters),
        popularity_(popularity),
        caches_(caches),
        messenger_(messenger),
        ranking_(ranking),
        reported_supply_(reported_supply),
        all_caches_(all_caches),
        supply_(supply) {}

  void receive(const RequestCounts& counts);
  void tick();
  /// Passes on some of this site's new requests. False if none are left.
  bool work();

 private:
  void route(RequestCount count, const CacheRanking::Member& to);
  void sum_up(const RequestCount& count);
  std::size_t copies_of(const FileKey& file) const;
  void give(const RequestCount& share);
  void flush();

  const Wake& wake_;
  const SiteSettings& settings_;
  const IndexCounters& counters_;
  PopularityTable& popularity_;
  LocalCaches& caches_;
  const SiteMessenger& messenger_;
  const CacheRanking& ranking_;
  ReportedSupply& reported_supply_;
  const ClusterCaches& all_caches_;
  const SupplyCounter& supply_;
  /// Of all sites, for the files that a cache here wins.
  PopularityTable totals_{TimePoint(), popularity_.interval_length()};
  std::map<SiteId, RequestCounts> unsent_;
  bool is_routing_ = false;
};

}  // namespace paddock::index_server
