#pragma once

#include <array>

#include "paddock/sim/report/report.hpp"
#include "paddock/sim/scenario/scenario.hpp"
#include "paddock/sim/swarm/outcome.hpp"
#include "paddock/sim/swarm/swarm_model.hpp"

namespace paddock::sim {

/// Figures for a set of files, with one observation from each run.
struct FileSamples {
  Sample kept_in_network;
  Sample byte_hit_ratio;
  Sample mobile_bytes;
  Sample internet_bytes;
  Sample cache_bytes;
  Sample fill_bytes;
  Sample read_through_bytes;
  Sample saved_ratio;
  Sample started;
  Sample finished;
  Sample mean_time;
  /// The 5th, 10th, ... 95th percentile of the download times.
  std::array<Sample, 19> time_percentiles;

  void add(FileOutcome outcome);
};

/// All runs of one hiding mode, at one value of the sweep.
struct SwarmCase {
  std::size_t variant = 0;
  Hiding hiding = Hiding::exclusive;
  FileSamples tracked;
  FileSamples all;
  /// Mobile peers, Internet peers and the cache.
  std::vector<std::array<Sample, 3>> tracked_by_hour;

  void add(SwarmOutcome outcome);
};

Report swarm_report(const std::vector<SwarmCase>& cases, const std::optional<Sweep>& sweep);

}  // namespace paddock::sim
