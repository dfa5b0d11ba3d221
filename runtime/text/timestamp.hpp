#pragma once

#include <chrono>
#include <string>
#include <string_view>

namespace paddock::runtime {

/// ISO 8601 in UTC: "2026-01-31T08:00:00Z".
std::string format_timestamp(std::chrono::sys_seconds time);

/// A date, or a date and a time, as above or shorter. It is UTC unless it ends in an offset. Throws
/// std::invalid_argument.
std::chrono::sys_seconds parse_timestamp(std::string_view text);

inline std::chrono::sys_seconds wall_clock() {
  return std::chrono::floor<std::chrono::seconds>(std::chrono::system_clock::now());
}

}  // namespace paddock::runtime
