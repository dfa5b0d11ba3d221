#include <fmt/format.h>

#include <algorithm>

#include "paddock/sim/compare/findings.hpp"
#include "paddock/sim/report/format.hpp"

namespace paddock::sim {
namespace {

// The advised size is the smallest that gives this share of the largest saving seen.
constexpr double enough_of_the_best = 0.9;

double saved_by(const Comparison& comparison, std::size_t strategy) {
  return comparison.strategies[strategy].traffic.saved_ratio.mean();
}

std::string percent(double ratio) { return fmt::format("{:.1f} %", 100 * ratio); }
std::string size_of(const Comparison& comparison) {
  return format_value(comparison.capacity, Unit::bytes);
}

std::vector<std::size_t> best_first(const Comparison& comparison) {
  std::vector<std::size_t> order;
  while (order.size() < comparison.strategies.size()) order.push_back(order.size());
  std::ranges::stable_sort(order, std::greater{},
                           [&](std::size_t s) { return saved_by(comparison, s); });
  return order;
}

std::string choose_sentence(const Comparison& comparison, std::size_t strategy) {
  const StrategyResult& result = comparison.strategies[strategy];
  if (saved_by(comparison, strategy) <= 0) {
    return "No strategy tried saves anything here: each fetches at least as much as it serves.";
  }
  const bool usual = result.admission == policy::default_admission(result.strategy);
  return fmt::format(
      "Choose {}{} with a cache of {}. It saves {} of the bytes requested ({} of {}), net of what "
      "the cache fetches.",
      result.strategy, usual ? "" : fmt::format(" (admission: {})", to_string(result.admission)),
      size_of(comparison), percent(saved_by(comparison, strategy)),
      format_value(result.traffic.saved_bytes.mean(), Unit::bytes),
      format_value(result.traffic.requested_bytes.mean(), Unit::bytes));
}

void add_rival(std::vector<std::string>& advice, const Comparison& comparison) {
  const auto order = best_first(comparison);
  if (order.size() < 2 || saved_by(comparison, order[0]) <= 0) return;
  const StrategyResult& first = comparison.strategies[order[0]];
  const StrategyResult& second = comparison.strategies[order[1]];
  const Estimate a = first.traffic.saved_ratio.estimate();
  const Estimate b = second.traffic.saved_ratio.estimate();
  const bool close = a.mean - b.mean <= a.half_width.value_or(0) + b.half_width.value_or(0);
  advice.push_back(fmt::format("At {}, {} saves {} and the next best, {}, saves {}{}.",
                               size_of(comparison), first.strategy, percent(a.mean),
                               second.strategy, percent(b.mean),
                               close ? ", which is too close to call" : ""));
}

/// Explains why strategies that never have to evict all come out alike.
void add_idle_room(std::vector<std::string>& advice, const Comparison& comparison) {
  constexpr double nearly_full = 0.8;
  for (const StrategyResult& result : comparison.strategies) {
    if (result.admission != policy::AdmissionRule::threshold ||
        result.occupancy.mean() >= nearly_full)
      continue;
    advice.push_back(fmt::format(
        "At {}, admission by threshold fills only {} of the cache, so the strategies that use it "
        "hardly differ. A lower cache.threshold or a longer cache.interval admits more.",
        size_of(comparison), percent(result.occupancy.mean())));
    return;
  }
}

/// Chooses among comparisons that differ in capacity alone.
std::vector<std::string> advise_size(const std::vector<Comparison>& sizes) {
  const auto best_saving = [](const Comparison& each) {
    return saved_by(each, best_first(each)[0]);
  };
  const Comparison& best = *std::ranges::max_element(sizes, {}, best_saving);
  const Comparison* chosen = &best;
  for (const Comparison& each : sizes) {
    const bool enough = best_saving(each) >= enough_of_the_best * best_saving(best);
    if (enough && each.capacity < chosen->capacity) chosen = &each;
  }
  std::vector<std::string> advice{choose_sentence(*chosen, best_first(*chosen)[0])};
  if (best_saving(best) <= 0) return advice;

  const Comparison& largest = *std::ranges::max_element(sizes, {}, &Comparison::capacity);
  if (chosen->capacity == largest.capacity) {
    advice.emplace_back("That is the largest size tried, and a larger one may well save more.");
  } else {
    advice.push_back(
        fmt::format("That is the smallest size tried that gives {:.0f} % of the largest saving "
                    "seen; {} saves {}.",
                    100 * enough_of_the_best, size_of(largest), percent(best_saving(largest))));
  }
  add_rival(advice, *chosen);
  add_idle_room(advice, *chosen);
  return advice;
}

std::vector<std::string> advise_per_value(const Findings& findings, const Sweep& sweep) {
  const std::size_t best = findings.best_strategy();
  const Comparison& first = findings.comparisons[0];
  const bool saves = std::ranges::any_of(
      findings.comparisons, [&](const Comparison& each) { return saved_by(each, best) > 0; });
  if (!saves) return {choose_sentence(first, best)};
  std::vector<std::string> advice{fmt::format(
      "Choose {}: with a cache of {} it saves the most on average over these values of {}.",
      first.strategies[best].strategy, size_of(first), sweep.key)};
  for (std::size_t i = 0; i < findings.comparisons.size(); ++i) {
    const Comparison& each = findings.comparisons[i];
    const std::size_t winner = best_first(each)[0];
    advice.push_back(fmt::format("With {} = {}, {} saves the most: {}.", sweep.key, sweep.values[i],
                                 each.strategies[winner].strategy,
                                 percent(saved_by(each, winner))));
  }
  return advice;
}

}  // namespace

std::size_t Findings::best_strategy() const {
  std::vector<double> totals(comparisons[0].strategies.size());
  for (const Comparison& each : comparisons) {
    for (std::size_t s = 0; s < totals.size(); ++s) totals[s] += saved_by(each, s);
  }
  return static_cast<std::size_t>(std::ranges::max_element(totals) - totals.begin());
}

std::vector<std::string> advice_from(const Findings& findings) {
  if (findings.sweeps_capacity()) return advise_size(findings.comparisons);
  if (findings.sweep) return advise_per_value(findings, *findings.sweep);

  const Comparison& only = findings.comparisons[0];
  auto advice = findings.sizing.empty()
                    ? std::vector{choose_sentence(only, findings.best_strategy())}
                    : advise_size(findings.sizing);
  add_rival(advice, only);
  add_idle_room(advice, only);
  if (findings.sizing.empty())
    advice.emplace_back("To choose a size, give --capacity several, separated by commas.");
  return advice;
}

}  // namespace paddock::sim
