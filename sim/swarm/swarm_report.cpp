#include "paddock/sim/swarm/swarm_report.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "paddock/sim/report/format.hpp"

namespace paddock::sim {
namespace {

constexpr std::size_t median_index = 9;
constexpr std::size_t ninetieth_index = 17;

double percentile_at(std::size_t index) { return static_cast<double>(index + 1) / 20; }

Cell time_if_any(const Sample& sample) {
  return sample.count() > 0 ? Cell{sample.estimate()} : Cell{};
}

Table swarm_table(Table table, const std::vector<SwarmCase>& cases,
                  const std::optional<Sweep>& sweep, FileSamples SwarmCase::*files) {
  const auto whole = [](const Sample& sample) { return exact(std::round(sample.mean())); };
  for (const SwarmCase& each : cases) {
    const FileSamples& samples = each.*files;
    table.start_row();
    if (sweep) table.add({"swept_value", sweep->key}, sweep->values[each.variant]);
    table.add({"source_hiding", "Hiding"}, to_string(each.hiding));
    table.add({"kept_in_network_ratio", "Kept", Unit::ratio}, samples.kept_in_network.estimate());
    table.add({"byte_hit_ratio", "Byte hits", Unit::ratio}, samples.byte_hit_ratio.estimate());
    table.add({"mobile_upload_bytes", "Radio uplink", Unit::bytes}, whole(samples.mobile_bytes));
    table.add({"internet_upload_bytes", "Transit", Unit::bytes}, whole(samples.internet_bytes));
    table.add({"cache_upload_bytes", "From cache", Unit::bytes, true}, whole(samples.cache_bytes));
    table.add({"fill_bytes", "Fill", Unit::bytes, true}, whole(samples.fill_bytes));
    table.add({"downloads_started", "Started", Unit::count, true}, whole(samples.started));
    table.add({"downloads_finished", "Finished", Unit::count}, whole(samples.finished));
    table.add({"download_time_mean", "Mean time", Unit::seconds}, time_if_any(samples.mean_time));
    table.add({"download_time_median", "Median time", Unit::seconds},
              time_if_any(samples.time_percentiles[median_index]));
    table.add({"download_time_p90", "", Unit::seconds, true},
              time_if_any(samples.time_percentiles[ninetieth_index]));
    table.add({"saved_ratio", "Saved", Unit::ratio}, samples.saved_ratio.estimate());
    table.add({"read_through_bytes", "", Unit::bytes, true}, whole(samples.read_through_bytes));
  }
  return table;
}

Chart upload_chart(const SwarmCase& each) {
  const std::string mode = to_string(each.hiding);
  Chart chart{.key = "uploads_" + mode,
              .title = each.hiding == Hiding::no_cache
                           ? "Who uploads the tracked file, without a cache"
                           : "Who uploads the tracked file, with source hiding " + mode,
              .x = {"Time", Unit::seconds},
              .y = {"Uploaded in the hour", Unit::bytes},
              .series = {{"mobile peers"}, {"Internet peers"}, {"cache"}}};
  if (each.hiding == Hiding::first) chart.note = "Figure 6 of the paper.";
  if (each.hiding == Hiding::exclusive) chart.note = "Figure 7 of the paper.";
  for (std::size_t h = 0; h < each.tracked_by_hour.size(); ++h) {
    for (std::size_t who = 0; who < chart.series.size(); ++who) {
      chart.series[who].points.push_back(
          {static_cast<double>(h + 1) * hour, each.tracked_by_hour[h][who].estimate()});
    }
  }
  return chart;
}

Chart download_time_chart(const std::vector<SwarmCase>& cases) {
  Chart chart{.key = "download_times",
              .title = "Download times of the tracked file",
              .x = {"Percentile of the finished downloads", Unit::ratio},
              .y = {"Download time", Unit::seconds},
              .note =
                  "The long times are those of peers that went offline, or asked while the file "
                  "had few sources."};
  for (const SwarmCase& each : cases) {
    Series& series = chart.series.emplace_back(Series{to_string(each.hiding)});
    for (std::size_t i = 0; i < each.tracked.time_percentiles.size(); ++i) {
      const Sample& time = each.tracked.time_percentiles[i];
      if (time.count() > 0) series.points.push_back({percentile_at(i), time.estimate()});
    }
  }
  return chart;
}

Chart by_swept_value(Chart chart, const std::vector<SwarmCase>& cases, const Sweep& sweep,
                     Sample FileSamples::*figure) {
  chart.title += ", by " + sweep.key;
  chart.x = {sweep.key};
  chart.categories = sweep.values;
  for (const SwarmCase& each : cases) {
    const std::string mode = to_string(each.hiding);
    auto series = std::ranges::find(chart.series, mode, &Series::name);
    if (series == chart.series.end()) series = chart.series.insert(series, Series{mode});
    series->points.push_back({static_cast<double>(each.variant), (each.all.*figure).estimate()});
  }
  return chart;
}

double peer_uploads(const SwarmCase& each) {
  return each.all.mobile_bytes.mean() + each.all.internet_bytes.mean();
}

std::vector<std::string> swarm_advice(const std::vector<SwarmCase>& cases,
                                      const std::optional<Sweep>& sweep) {
  const SwarmCase& best = *std::ranges::min_element(cases, {}, peer_uploads);
  if (best.hiding == Hiding::no_cache) return {"No cache tried takes any load off the peers here."};
  const auto bytes = [](const Sample& sample) { return format_value(sample.mean(), Unit::bytes); };
  std::vector<std::string> advice{fmt::format(
      "Choose source hiding {}{}. Over all files it leaves {} on the radio uplink and {} on the "
      "transit link.",
      to_string(best.hiding),
      sweep ? fmt::format(", with {} = {}", sweep->key, sweep->values[best.variant]) : "",
      bytes(best.all.mobile_bytes), bytes(best.all.internet_bytes))};
  for (const SwarmCase& each : cases) {
    if (each.hiding != Hiding::no_cache || each.variant != best.variant) continue;
    advice.push_back(fmt::format("Without a cache those are {} and {}.",
                                 bytes(each.all.mobile_bytes), bytes(each.all.internet_bytes)));
  }
  return advice;
}

}  // namespace

void FileSamples::add(FileOutcome outcome) {
  kept_in_network.add(outcome.uploads.kept_in_network());
  byte_hit_ratio.add(outcome.uploads.byte_hit_ratio());
  mobile_bytes.add(outcome.uploads.mobile);
  internet_bytes.add(outcome.uploads.internet);
  cache_bytes.add(outcome.uploads.cache);
  fill_bytes.add(outcome.uploads.fill);
  read_through_bytes.add(outcome.uploads.read_through);
  saved_ratio.add(outcome.uploads.saved_ratio());
  std::vector<Time>& times = outcome.download_times;
  const auto count = static_cast<double>(times.size());
  started.add(static_cast<double>(outcome.started));
  finished.add(count);
  if (times.empty()) return;
  std::ranges::sort(times);
  mean_time.add(std::accumulate(times.begin(), times.end(), 0.0) / count);
  for (std::size_t i = 0; i < time_percentiles.size(); ++i) {
    time_percentiles[i].add(times[static_cast<std::size_t>(percentile_at(i) * count)]);
  }
}

void SwarmCase::add(SwarmOutcome outcome) {
  tracked.add(std::move(outcome.tracked));
  all.add(std::move(outcome.all));
  tracked_by_hour.resize(outcome.tracked_by_hour.size());
  for (std::size_t h = 0; h < tracked_by_hour.size(); ++h) {
    tracked_by_hour[h][0].add(outcome.tracked_by_hour[h].mobile);
    tracked_by_hour[h][1].add(outcome.tracked_by_hour[h].internet);
    tracked_by_hour[h][2].add(outcome.tracked_by_hour[h].cache);
  }
}

Report swarm_report(const std::vector<SwarmCase>& cases, const std::optional<Sweep>& sweep) {
  Report report{.advice = swarm_advice(cases, sweep)};
  report.tables.push_back(
      swarm_table({.key = "results", .title = "The tracked file (table 2 of the paper)"}, cases,
                  sweep, &SwarmCase::tracked));
  report.tables.push_back(swarm_table(
      {.key = "all_files",
       .title = "All files",
       .note = "Kept is the share of all uploads that came from the cache or a mobile "
               "peer. Radio uplink is what "
               "mobile peers sent and Transit what Internet peers sent, the cache's "
               "fetches included. Saved is byte hits less what the cache fetched for itself. "
               "Download times include time offline. ± gives the 95 % confidence interval."},
      cases, sweep, &SwarmCase::all));
  if (sweep) {
    report.charts.push_back(by_swept_value(
        {.key = "byte_hits", .title = "Byte hits over all files", .y = {"Byte hits", Unit::ratio}},
        cases, *sweep, &FileSamples::byte_hit_ratio));
    report.charts.push_back(by_swept_value({.key = "radio_uplink",
                                            .title = "Radio uplink over all files",
                                            .y = {"Uploaded by mobile peers", Unit::bytes}},
                                           cases, *sweep, &FileSamples::mobile_bytes));
    return report;
  }
  for (const SwarmCase& each : cases) report.charts.push_back(upload_chart(each));
  report.charts.push_back(download_time_chart(cases));
  return report;
}

}  // namespace paddock::sim
