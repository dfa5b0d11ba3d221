#pragma once

#include "paddock/protocol/core/time.hpp"
#include "paddock/sim/compare/comparison.hpp"

namespace paddock::sim {

/// A scenario of `compare`, and what it takes to play it with real clients.
struct LoadModel {
  ComparisonModel scenario;
  /// Rates are multiplied by it, and times divided.
  double speed_up = 1;
  /// Subscribers who are always there, and have the files from the start.
  std::size_t seeds = 60;
  std::size_t seeds_per_file = 6;
  /// How long a handset stays to share the file that it has downloaded.
  Time share_for = 30 * minute;
  /// A download fails after this long on the wall clock without data.
  Time timeout = 30;

  [[nodiscard]] protocol::Duration on_wall_clock(Time simulated) const;
};

/// Reads a scenario, and the keys under `load`. Given the interval of the live cache, the speed-up
/// defaults to the one that makes it the scenario's interval.
LoadModel read_load_model(ParameterReader& reader, std::optional<Time> live_interval);

}  // namespace paddock::sim
