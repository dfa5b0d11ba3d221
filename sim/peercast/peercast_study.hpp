#pragma once

#include "paddock/sim/peercast/model/peercast_model.hpp"
#include "paddock/sim/study/study.hpp"

namespace paddock::sim {

/// The experiments of Gao's chapter 6, on recorded values or, if that is null, on a random walk.
Study peercast_study(const std::shared_ptr<const RecordedValues>& recorded);

std::vector<std::string> peercast_advice(const StudyResult& result);

}  // namespace paddock::sim
