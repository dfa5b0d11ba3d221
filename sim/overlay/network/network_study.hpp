#pragma once

#include "paddock/sim/overlay/network/network_model.hpp"
#include "paddock/sim/overlay/overlay_study.hpp"

namespace paddock::sim::overlay {

/// Runs the hybrid network, the pure ring and pure flooding for each model, and adds what they did
/// to the report. There is one model for each value of the sweep, or else only one.
void study_network(const std::vector<NetworkModel>& models, const OverlayStudy& study,
                   Report& report);

}  // namespace paddock::sim::overlay
