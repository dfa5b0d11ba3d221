#pragma once

#include <optional>
#include <string>
#include <vector>

#include "paddock/sim/command/command.hpp"
#include "paddock/sim/engine/cache_run.hpp"
#include "paddock/sim/model/workload.hpp"
#include "paddock/sim/scenario/parameter_reader.hpp"

namespace paddock::sim {

/// The abstract model: a workload, and the caches that it is played against.
struct ComparisonModel {
  WorkloadModel workload;
  std::size_t runs = 30;
  /// Traffic before this time is not counted.
  Time warm_up = 0;
  std::vector<std::string> strategies;
  policy::Settings cache;
  /// A share is of the bytes of the files that are popular at the start.
  RelativeSize capacity{.bytes = 1024 * mebibyte};
  /// The share of the popular files that the cache starts with. If above 0, other files drawn at
  /// random fill the rest.
  double preload = 0;
  bool by_part = false;
  TransferModel transfers{.fill_rate = 1000 * kbit_per_second, .protect_downloads = true};
  /// The share of what ordinary peers upload that comes from outside the operator's network.
  double outside_share = 1.0 / 3;
};

ComparisonModel read_comparison_model(ParameterReader& reader);

/// A strategy's figures, with one observation from each run.
struct TrafficSamples {
  Sample requests;
  Sample hits;
  Sample requested_bytes;
  Sample hit_bytes;
  Sample fill_bytes;
  Sample read_through_bytes;
  Sample saved_bytes;
  Sample request_hit_ratio;
  Sample byte_hit_ratio;
  Sample fill_ratio;
  Sample read_through_ratio;
  Sample saved_ratio;

  void add(const TrafficTotals& traffic);
};

struct StrategyResult {
  std::string strategy;
  policy::AdmissionRule admission = policy::AdmissionRule::threshold;
  TrafficSamples traffic;
  /// The share of the capacity in use at the end.
  Sample occupancy;
  Sample kept_ratio;
  /// Psi over the last third of a run. A run without popular files adds no observation.
  Sample popular_cached;
  /// One for each of Comparison::times.
  std::vector<Sample> popular_cached_at;
};

/// What all strategies did on the same requests, with one capacity.
struct Comparison {
  double capacity = 0;
  std::vector<StrategyResult> strategies;
  /// The offline bound on the byte hit ratio; without observations if it was not computed.
  Sample bound;
  std::vector<Time> times;
};

/// Advances the context's progress by 1 for each run. Run n has the same requests in every call
/// with the same seed and workload model, so that differences are not down to chance.
Comparison run_comparison(const ComparisonModel& model, const RunContext& context);

}  // namespace paddock::sim
