#include <fmt/format.h>

#include "paddock/sim/compare/findings.hpp"
#include "paddock/sim/report/format.hpp"

namespace paddock::sim {
namespace {

using TrafficField = Sample TrafficSamples::*;

constexpr const char* bound_series = "offline bound";
constexpr const char* saved_title = "Saved, net of fill";

Chart strategy_bars(const Comparison& comparison) {
  Chart chart{.key = "strategies",
              .title = "What each strategy serves, fetches and saves",
              .kind = Chart::Kind::bars,
              .x = {"Strategy"},
              .y = {"Share of the bytes requested", Unit::ratio},
              .series = {{"byte hits"}, {"fill"}, {"saved"}, {bound_series, {}, true}}};
  for (const StrategyResult& result : comparison.strategies) {
    const auto x = static_cast<double>(chart.categories.size());
    chart.categories.push_back(result.strategy);
    chart.series[0].points.push_back({x, result.traffic.byte_hit_ratio.estimate()});
    chart.series[1].points.push_back({x, result.traffic.fill_ratio.estimate()});
    chart.series[2].points.push_back({x, result.traffic.saved_ratio.estimate()});
    chart.series[3].points.push_back({x, comparison.bound.estimate()});
  }
  if (comparison.bound.count() == 0) chart.series.pop_back();
  return chart;
}

/// A line for each strategy, across comparisons that `chart.categories` names.
Chart with_strategy_lines(Chart chart, const std::vector<Comparison>& comparisons,
                          TrafficField figure) {
  Series bound{bound_series, {}, true};
  chart.series.resize(comparisons[0].strategies.size());
  for (std::size_t i = 0; i < comparisons.size(); ++i) {
    const auto x = static_cast<double>(i);
    for (std::size_t s = 0; s < chart.series.size(); ++s) {
      const StrategyResult& result = comparisons[i].strategies[s];
      chart.series[s].name = result.strategy;
      chart.series[s].points.push_back({x, (result.traffic.*figure).estimate()});
    }
    if (comparisons[i].bound.count() > 0)
      bound.points.push_back({x, comparisons[i].bound.estimate()});
  }
  if (!bound.points.empty()) chart.series.push_back(bound);
  return chart;
}

std::vector<std::string> capacity_labels(const std::vector<Comparison>& comparisons) {
  std::vector<std::string> labels;
  labels.reserve(comparisons.size());
  for (const Comparison& each : comparisons)
    labels.push_back(format_value(each.capacity, Unit::bytes));
  return labels;
}

Chart sweep_chart(const Findings& findings, const Sweep& sweep, const std::string& key,
                  const std::string& title, TrafficField figure) {
  const bool capacity = findings.sweeps_capacity();
  const std::string varied = capacity ? "capacity" : sweep.key;
  return with_strategy_lines(
      {.key = key,
       .title = title + ", by " + varied,
       .x = {capacity ? "Capacity" : sweep.key},
       .y = {"Share of the bytes requested", Unit::ratio},
       .categories = capacity ? capacity_labels(findings.comparisons) : sweep.values},
      findings.comparisons, figure);
}

Chart psi_chart(const Comparison& comparison) {
  Chart chart{.key = "popular_cached",
              .title = "Popular files in the cache over time",
              .x = {"Time", Unit::seconds},
              .y = {"Popular files cached, psi", Unit::ratio},
              .note =
                  "Figure 4 of the paper. Bands are 95 % confidence intervals. Click a name to "
                  "hide its line."};
  for (const StrategyResult& result : comparison.strategies) {
    Series& series = chart.series.emplace_back(Series{result.strategy});
    for (std::size_t i = 0; i < comparison.times.size(); ++i) {
      const Sample& psi = result.popular_cached_at[i];
      if (psi.count() > 0) series.points.push_back({comparison.times[i], psi.estimate()});
    }
  }
  return chart;
}

Chart relative_error_chart(const Comparison& comparison) {
  Chart chart{
      .key = "relative_error",
      .title = "Relative error of psi",
      .x = {"Time", Unit::seconds},
      .y = {"Half-width of the interval over the mean", Unit::ratio},
      .note = "Figure 5 of the paper, for whichever strategy has the largest error at each time."};
  for (const double percent : {90.0, 95.0, 99.0, 99.99}) {
    Series& series = chart.series.emplace_back(Series{fmt::format("{} % confidence", percent)});
    for (std::size_t i = 0; i < comparison.times.size(); ++i) {
      std::optional<double> largest;
      for (const StrategyResult& result : comparison.strategies) {
        largest = std::max(largest, result.popular_cached_at[i].relative_error(percent / 100));
      }
      if (largest) series.points.push_back({comparison.times[i], {*largest, {}}});
    }
  }
  return chart;
}

}  // namespace

std::vector<Chart> charts_of(const Findings& findings) {
  std::vector<Chart> charts;
  if (findings.sweep) {
    charts.push_back(
        sweep_chart(findings, *findings.sweep, "saved", saved_title, &TrafficSamples::saved_ratio));
    charts.push_back(sweep_chart(findings, *findings.sweep, "byte_hits", "Byte hits",
                                 &TrafficSamples::byte_hit_ratio));
    return charts;
  }

  const Comparison& comparison = findings.comparisons[0];
  const std::size_t psi_runs = comparison.strategies[0].popular_cached.count();
  if (psi_runs > 0) charts.push_back(psi_chart(comparison));
  charts.push_back(strategy_bars(comparison));
  if (!findings.sizing.empty()) {
    charts.push_back(with_strategy_lines({.key = "sizing",
                                          .title = std::string(saved_title) + ", by capacity",
                                          .x = {"Capacity"},
                                          .y = {"Share of the bytes requested", Unit::ratio},
                                          .categories = capacity_labels(findings.sizing)},
                                         findings.sizing, &TrafficSamples::saved_ratio));
  }
  if (psi_runs > 1) charts.push_back(relative_error_chart(comparison));
  return charts;
}

}  // namespace paddock::sim
