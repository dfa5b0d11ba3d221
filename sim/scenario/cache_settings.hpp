#pragma once

#include "paddock/policy/settings.hpp"
#include "paddock/sim/scenario/parameter_reader.hpp"

namespace paddock::sim {

/// Reads the keys under `cache` that tune a strategy: interval, threshold, alpha, beta, admission.
policy::Settings read_strategy_settings(ParameterReader& reader);

/// Reads `cache.read_through` and `cache.read_through_share`. Gives 0 if nothing is read through.
double read_share_for_read_through(ParameterReader& reader);

/// Reads `cache.serve_while_fetching`, which read-through needs.
bool read_serve_while_fetching(ParameterReader& reader, const policy::Settings& cache,
                               bool by_default);

/// Reads `strategies`, which by default are all there are.
std::vector<std::string> read_strategies(ParameterReader& reader);

}  // namespace paddock::sim
