#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "paddock/sim/command/command.hpp"
#include "paddock/sim/engine/parallel.hpp"
#include "paddock/sim/model/random.hpp"

namespace paddock::sim::overlay {

/// What one run measured. Empty where there was nothing to measure, as a latency without lookups.
using Figure = std::optional<double>;

inline Figure quotient(double part, double whole) {
  return whole > 0 ? Figure{part / whole} : std::nullopt;
}

inline Figure mean_if_any(const Sample& sample) {
  return sample.count() > 0 ? Figure{sample.mean()} : std::nullopt;
}

/// The mean over the runs that have the figure.
template <typename Run, typename Field>
std::optional<Estimate> estimate_of(const std::vector<Run>& runs, Field field) {
  Sample sample;
  for (const Run& run : runs) {
    if (const Figure& figure = std::invoke(field, run)) sample.add(*figure);
  }
  return sample.count() > 0 ? std::optional(sample.estimate()) : std::nullopt;
}

template <typename Run, typename Field>
Cell cell_of(const std::vector<Run>& runs, Field field) {
  const auto estimate = estimate_of(runs, field);
  return estimate ? Cell{*estimate} : Cell{};
}

/// Adds a point to the series of that name, which it makes if need be.
inline void plot(Chart& chart, const std::string& name, double x, std::optional<Estimate> y) {
  if (!y) return;
  auto series = std::ranges::find(chart.series, name, &Series::name);
  if (series == chart.series.end()) series = chart.series.insert(series, Series{name});
  series->points.push_back({x, *y});
}

/// Appends `run(each, seed)` to the `runs` of each case, `each.model.runs` times. Run n has
/// the same seed in every case, so that differences between cases are not down to chance.
template <typename Case, typename Run>
void run_cases(std::vector<Case>& cases, const RunContext& context, Run run) {
  std::vector<std::pair<Case*, std::size_t>> tasks;
  for (Case& each : cases) {
    for (std::size_t n = 0; n < each.model.runs; ++n) tasks.emplace_back(&each, n);
  }
  context.progress.start(static_cast<double>(tasks.size()));
  parallel_in_order(
      tasks.size(), context.threads,
      [&](std::size_t i) {
        auto outcome = run(*tasks[i].first, seed_of_run(context.seed, tasks[i].second));
        context.progress.advance(1);
        return outcome;
      },
      [&](std::size_t i, auto& outcome) { tasks[i].first->runs.push_back(std::move(outcome)); });
}

}  // namespace paddock::sim::overlay
