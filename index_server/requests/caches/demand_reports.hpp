#pragma once

#include "paddock/index_server/requests/cluster_caches.hpp"
#include "paddock/index_server/requests/sources/supply.hpp"
#include "paddock/index_server/state/local_caches.hpp"
#include "paddock/index_server/state/popularity.hpp"
#include "paddock/index_server/timing.hpp"

namespace paddock::index_server {

/// Tells each of this site's caches the request counts that fall to it.
class DemandReports {
 public:
  DemandReports(const Wake& wake, PopularityTable& popularity, LocalCaches& caches,
                const ClusterCaches& all_caches, const SupplyCounter& supply)
      : wake_(wake),
        popularity_(popularity),
        caches_(caches),
        all_caches_(all_caches),
        supply_(supply) {}

  void tick();
  /// Sends each cache one report. False if no more are due.
  bool work();

 private:
  bool report_to(CacheStatus& cache);

  const Wake& wake_;
  PopularityTable& popularity_;
  LocalCaches& caches_;
  const ClusterCaches& all_caches_;
  const SupplyCounter& supply_;
};

}  // namespace paddock::index_server
