#include "paddock/sim/load/load_report.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "paddock/sim/report/format.hpp"

namespace paddock::sim {
namespace {

Table load_results(const LoadOutcome& outcome, const Cell& strategy) {
  Table table{.key = "results",
              .title = "Measured by the handsets",
              .note =
                  "Handset upload includes the seeds' and what went to the cache. A byte that "
                  "was read through is neither a hit nor fill."};
  table.start_row();
  table.add({"strategy", "Strategy", Unit::text, true}, strategy);
  const auto add = [&](Column column, auto value) {
    table.add(std::move(column), exact(static_cast<double>(value)));
  };
  add({"downloads_started", "Started", Unit::count}, outcome.started);
  add({"downloads_verified", "Verified", Unit::count}, outcome.verified);
  add({"downloads_abandoned", "Abandoned", Unit::count, outcome.abandoned == 0}, outcome.abandoned);
  add({"downloads_failed", "Failed", Unit::count}, outcome.failed);
  add({"corrupt_parts", "Corrupt parts", Unit::count, true}, outcome.corrupt_parts);
  add({"requests", "Requests", Unit::count, true}, outcome.requests);
  add({"hits", "Hits", Unit::count, true}, outcome.hits);
  add({"request_hit_ratio", "Request hits", Unit::ratio, true},
      ratio(static_cast<double>(outcome.hits), static_cast<double>(outcome.requests)));
  add({"requested_bytes", "Requested", Unit::bytes, true}, outcome.requested);
  add({"bytes_from_cache", "From the cache", Unit::bytes}, outcome.received.from_cache);
  add({"bytes_from_handsets", "From handsets", Unit::bytes}, outcome.received.from_handsets);
  add({"read_through_bytes", "Read through", Unit::bytes, outcome.received.read_through == 0},
      outcome.received.read_through);
  add({"byte_hit_ratio", "Byte hits", Unit::ratio}, outcome.received.byte_hit_ratio());
  add({"handset_upload_bytes", "Handset upload", Unit::bytes}, outcome.uploaded);
  add({"gprs_upload_bytes", "Over GPRS", Unit::bytes, true}, outcome.uploaded_over_gprs);
  add({"fill_bytes", "Fill", Unit::bytes}, outcome.fill());
  add({"saved_ratio", "Saved", Unit::ratio},
      ratio(outcome.saved(), static_cast<double>(outcome.received.total())));
  return table;
}

Table load_times(const LoadOutcome& outcome) {
  Table table{.key = "download_times", .title = "Download times, in simulated time"};
  for (const AccessType access : {AccessType::gprs, AccessType::dsl}) {
    std::vector<Time> times = outcome.download_times.at(static_cast<std::size_t>(access));
    std::ranges::sort(times);
    const auto count = static_cast<double>(times.size());
    const auto quantile = [&](double share) {
      if (times.empty()) return Cell();
      return exact(times[static_cast<std::size_t>(std::ceil(share * count)) - 1]);
    };
    table.start_row();
    table.add({"access", "Access"}, access == AccessType::gprs ? "gprs" : "dsl");
    table.add({"downloads", "Downloads", Unit::count}, exact(count));
    table.add({"mean_seconds", "Mean", Unit::seconds},
              times.empty() ? Cell() : exact(std::reduce(times.begin(), times.end()) / count));
    table.add({"median_seconds", "Median", Unit::seconds}, quantile(0.5));
    table.add({"p95_seconds", "95th percentile", Unit::seconds}, quantile(0.95));
  }
  return table;
}

Chart load_hit_chart(const LoadOutcome& outcome, Time interval) {
  Series series{.name = "Hits"};
  for (std::size_t i = 0; i < outcome.by_interval.size(); ++i) {
    const Received& received = outcome.by_interval[i];
    if (received.total() == 0) continue;
    series.points.push_back({static_cast<double>(i) * interval, {received.byte_hit_ratio()}});
  }
  return {.key = "byte_hit_ratio",
          .title = "Byte hit ratio of the downloads that started in each interval",
          .x = {"Simulated time", Unit::seconds},
          .y = {"Byte hit ratio", Unit::ratio},
          .series = {series}};
}

std::vector<std::string> load_warnings(const LoadModel& model, const LoadOutcome& outcome) {
  std::vector<std::string> warnings;
  if (outcome.failed > 0) {
    warnings.push_back(fmt::format("{} of {} downloads failed: they got no sound data for {}",
                                   outcome.failed, outcome.started,
                                   format_value(model.timeout, Unit::seconds)));
  }
  if (outcome.corrupt_parts > 0) {
    warnings.push_back(fmt::format("parts that failed their hash: {}", outcome.corrupt_parts));
  }
  if (!outcome.index_trouble.empty()) {
    warnings.push_back("handsets lost their link to the index: " + outcome.index_trouble);
  }
  // A fetch takes several such delays, so even short ones cost the cache hits.
  const Time late = ratio(outcome.lateness, static_cast<double>(outcome.started));
  if (late > model.scenario.cache.interval.count() / 30) {
    warnings.push_back(fmt::format(
        "the run did not keep up: requests reached the index {} of simulated time late on "
        "average; lower the speed-up",
        format_value(late, Unit::seconds)));
  }
  return warnings;
}

}  // namespace

Report load_report(const LoadModel& model, const LoadOutcome& outcome, const Cell& strategy) {
  return {.tables = {load_results(outcome, strategy), load_times(outcome)},
          .charts = {load_hit_chart(outcome, model.scenario.cache.interval.count())},
          .warnings = load_warnings(model, outcome)};
}

std::string load_progress_line(const LoadOutcome& outcome) {
  return fmt::format(
      R"({{"simulated_seconds":{:.0f},"subscribers_online":{},"downloads_planned":{},)"
      R"("downloads_started":{},"downloads_verified":{},"downloads_abandoned":{},)"
      R"("downloads_failed":{},"byte_hit_ratio":{:.4f},"handset_upload_bytes":{}}})"
      "\n",
      outcome.elapsed, outcome.online, outcome.planned, outcome.started, outcome.verified,
      outcome.abandoned, outcome.failed, outcome.received.byte_hit_ratio(), outcome.uploaded);
}

}  // namespace paddock::sim
