#pragma once

#include "paddock/sim/load/load_model.hpp"
#include "paddock/sim/load/load_outcome.hpp"

namespace paddock::sim {

/// `strategy` is the live cache's, if it is known.
Report load_report(const LoadModel& model, const LoadOutcome& outcome, const Cell& strategy);

/// One line of JSON.
std::string load_progress_line(const LoadOutcome& outcome);

}  // namespace paddock::sim
