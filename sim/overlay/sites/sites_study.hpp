#pragma once

#include "paddock/sim/overlay/overlay_study.hpp"
#include "paddock/sim/overlay/sites/sites_run.hpp"

namespace paddock::sim::overlay {

/// Runs independent and joined caches for each model, and adds what they did to the report. There
/// is one model for each value of the sweep, or else only one.
void study_sites(const std::vector<SitesModel>& models, const OverlayStudy& study, Report& report);

}  // namespace paddock::sim::overlay
