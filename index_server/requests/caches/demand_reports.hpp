#pragma once

#include "paddock/index_server/requests/cache_group.hpp"
#include "paddock/index_server/requests/sources/supply.hpp"
#include "paddock/index_server/state/local_caches.hpp"
#include "paddock/index_server/state/popularity.hpp"
#include "paddock/index_server/timing.hpp"

namespace paddock::index_server {

/// Tells each of this site's caches the request counts that fall to it.
class DemandReports {
 public:
  DemandReports(const Wake& wake, Popularity& popularity, LocalCaches& caches,
                const CacheGroup& group, const SupplyCounter& supply)
      : wake_(wake), popularity_(popularity), caches_(caches), group_(group), supply_(supply) {}

  void tick();
  /// Sends each cache one report. False if no more are due.
  bool work();

 private:
  bool report_to(CacheStatus& cache);

  const Wake& wake_;
  Popularity& popularity_;
  LocalCaches& caches_;
  const CacheGroup& group_;
  const SupplyCounter& supply_;
};

}  // namespace paddock::index_server
