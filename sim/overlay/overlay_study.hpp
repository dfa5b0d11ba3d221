#pragma once

#include <optional>

#include "paddock/sim/command/command.hpp"
#include "paddock/sim/scenario/scenario.hpp"

namespace paddock::sim::overlay {

/// How either half of the command is to be run.
struct OverlayStudy {
  const RunContext& context;
  std::optional<Sweep> sweep;
  /// Whether to add the half's own sweeps. Never with a sweep of the user's.
  bool extras = true;

  /// Starts a row with the swept value, if there is one.
  void start_row(Table& table, std::size_t variant) const {
    table.start_row();
    if (sweep) table.add({"swept_value", sweep->key}, sweep->values[variant]);
  }

  /// Gives the chart the swept values as its x axis.
  [[nodiscard]] Chart by_swept_value(Chart chart) const {
    if (!sweep) return chart;
    chart.title += ", by " + sweep->key;
    chart.kind = Chart::Kind::lines;
    chart.x = {sweep->key};
    chart.categories = sweep->values;
    return chart;
  }
};

}  // namespace paddock::sim::overlay
