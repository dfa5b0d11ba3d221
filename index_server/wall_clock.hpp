#pragma once

#include <algorithm>
#include <chrono>
#include <cstdint>

#include "paddock/index_server/vocabulary.hpp"

namespace paddock::index_server {

inline std::int64_t unix_time_ms() {
  const auto now = std::chrono::system_clock::now().time_since_epoch();
  return std::chrono::duration_cast<std::chrono::milliseconds>(now).count();
}

/// The loop's time for a Unix time that was stored. One in the future counts as `now`.
inline TimePoint time_of_stored(std::uint64_t unix_ms, TimePoint now) {
  const auto now_ms = static_cast<std::uint64_t>(unix_time_ms());
  return now - Duration(now_ms - std::min(unix_ms, now_ms));
}

}  // namespace paddock::index_server
