#pragma once

#include "paddock/sim/study/study.hpp"

namespace paddock::sim {

/// Lan et al.'s experiments, and a few that they left open.
Study consistency_study();

std::vector<std::string> consistency_advice(const StudyResult& result);

}  // namespace paddock::sim
