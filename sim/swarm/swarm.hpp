#pragma once

#include "paddock/sim/command/progress.hpp"
#include "paddock/sim/swarm/outcome.hpp"
#include "paddock/sim/swarm/swarm_model.hpp"

namespace paddock::sim {

/// One run of the detailed model; it advances `progress` by 1 in all. With one seed, peers come, go
/// and want files at the same times in every hiding mode.
SwarmOutcome run_swarm(const SwarmModel& model, Hiding hiding, std::uint64_t seed,
                       Progress& progress);

}  // namespace paddock::sim
