#pragma once

#include "paddock/sim/compare/comparison.hpp"
#include "paddock/sim/scenario/scenario.hpp"

namespace paddock::sim {

/// What `compare` and `replay` both end with.
struct Findings {
  std::optional<Sweep> sweep;
  /// One for each value of the sweep, or just one.
  std::vector<Comparison> comparisons;
  /// The best strategy alone at several capacities, unless those were swept anyway.
  std::vector<Comparison> sizing;

  /// Only a modelled workload knows which files are popular, and where their sources are.
  [[nodiscard]] bool modelled() const { return !comparisons.front().times.empty(); }
  [[nodiscard]] bool sweeps_capacity() const { return sweep && sweep->key == "cache.capacity"; }
  /// The index of the strategy that saves the most over all comparisons.
  [[nodiscard]] std::size_t best_strategy() const;
};

std::vector<Table> tables_of(const Findings& findings);
std::vector<Chart> charts_of(const Findings& findings);
std::vector<std::string> advice_from(const Findings& findings);

/// A report with all three.
inline Report report_of(const Findings& findings) {
  return {.advice = advice_from(findings),
          .tables = tables_of(findings),
          .charts = charts_of(findings)};
}

}  // namespace paddock::sim
