#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace paddock::runtime {

enum class LogLevel : std::uint8_t { debug, info, warning, error };

inline constexpr std::array<std::string_view, 4> log_level_names{"debug", "info", "warning",
                                                                 "error"};

}  // namespace paddock::runtime
