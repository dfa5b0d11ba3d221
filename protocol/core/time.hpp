#pragma once

#include <chrono>

namespace paddock::protocol {

/// The library reads no clock: callers pass the time in.
using TimePoint = std::chrono::steady_clock::time_point;
using Duration = std::chrono::milliseconds;

}  // namespace paddock::protocol
