#pragma once

#include "paddock/cli/demo/demo_site.hpp"

namespace paddock::cli {

/// Plays the same requests against several sites at once, and shows their progress with the figures
/// of the first. Gives their reports in order, or nothing if the loop was stopped early.
std::optional<std::vector<Json>> play_side_by_side(runtime::EventLoop& loop,
                                                   const std::vector<DemoSite::Settings>& settings);

}  // namespace paddock::cli
