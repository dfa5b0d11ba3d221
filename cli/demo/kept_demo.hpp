#pragma once

#include "paddock/runtime/loop/event_loop.hpp"

namespace paddock::cli {

/// Runs a demo site until the loop is stopped, and prints how to reach it. Returns the exit status.
int keep_demo_running(runtime::EventLoop& loop, std::uint64_t seed, bool as_json,
                      std::size_t sites = 1);

}  // namespace paddock::cli
