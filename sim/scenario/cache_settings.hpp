#pragma once

#include "paddock/policy/settings.hpp"
#include "paddock/sim/scenario/parameter_reader.hpp"

namespace paddock::sim {

/// Reads the keys under `cache` that tune a strategy: interval, threshold, alpha, beta, admission.
policy::Settings read_strategy_settings(ParameterReader& reader);

/// Reads `strategies`, which by default are all there are.
std::vector<std::string> read_strategies(ParameterReader& reader);

}  // namespace paddock::sim
