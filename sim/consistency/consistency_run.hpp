#pragma once

#include "paddock/sim/consistency/sharing_network.hpp"

namespace paddock::sim {

/// One run. The network, its churn, the updates and the queries follow from the seed alone, so
/// they are the same for every mode.
SharingCounts run_consistency(const ConsistencyModel& model, std::uint64_t seed);

}  // namespace paddock::sim
