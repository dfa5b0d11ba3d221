#pragma once

#include "paddock/sim/compare/comparison.hpp"
#include "paddock/sim/replay/trace.hpp"

namespace paddock::sim {

/// The caches that a trace is played against.
struct ReplayModel {
  std::vector<std::string> strategies;
  policy::Settings cache;
  /// A share is of the bytes of all the distinct files in the trace.
  RelativeSize capacity;
  TransferModel transfers;
  /// Of every subscriber; 0 for downloads that take no time.
  Rate downlink = 0;
};

ReplayModel read_replay_model(ParameterReader& reader);

struct ReplayResult {
  /// One for each model.
  std::vector<Comparison> comparisons;
  Time span = 0;
  std::size_t rows = 0;
  std::vector<std::string> warnings;
};

/// The offline bound needs the whole trace in memory, so a longer trace gets it only if asked.
inline constexpr std::size_t most_requests_for_unasked_bound = 500'000;

/// Streams the trace through all the caches at once.
ReplayResult replay(const TraceOptions& trace, const std::vector<ReplayModel>& models,
                    bool insist_on_bound, const RunContext& context);

}  // namespace paddock::sim
