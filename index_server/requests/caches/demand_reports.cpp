#include "paddock/index_server/requests/caches/demand_reports.hpp"

namespace paddock::index_server {

void DemandReports::tick() {
  for (CacheStatus& cache : caches_) {
    if (!cache.is_alive) continue;
    cache.is_report_due = true;
    if (report_to(cache)) wake_();
  }
}

bool DemandReports::work() {
  bool is_busy = false;
  for (CacheStatus& cache : caches_) is_busy = report_to(cache) || is_busy;
  return is_busy;
}

bool DemandReports::report_to(CacheStatus& cache) {
  // Reports go out once a tick, so that one serves many requests.
  if (!std::exchange(cache.is_report_due, false) || cache.client->link->is_congested()) {
    return false;
  }
  const bool is_shared_out = all_caches_.shares_out();
  PopularityTable& counts = is_shared_out ? caches_.share_of(cache) : popularity_;
  const auto report = counts.next_report(runtime::Demand::most_files);
  if (!report) return false;
  runtime::Demand demand{.interval = report->interval, .is_shared_out = is_shared_out};
  for (const PopularityTable::Tally& tally : report->tallies) {
    runtime::FileDemand& file = demand.files.emplace_back(supply_.demand_for(tally.file));
    file.requests = tally.requests;
    file.repeats = tally.repeats;
  }
  cache.client->link->send(encode(demand));
  cache.is_report_due = demand.files.size() == runtime::Demand::most_files ||
                        demand.interval != popularity_.interval();
  return cache.is_report_due;
}

}  // namespace paddock::index_server
