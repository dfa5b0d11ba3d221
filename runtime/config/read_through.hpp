#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace paddock::runtime {

/// Whose request makes the cache fetch a file at once, and serve it from that fetch. The values are
/// also the numbers on the internal link.
enum class ReadThrough : std::uint8_t {
  off,
  /// An asker who can reach none of the file's sources, while the cache can.
  unreachable,
  all
};

inline constexpr std::array<std::string_view, 3> read_through_names{"off", "unreachable", "all"};

inline std::string_view to_string(ReadThrough mode) {
  return read_through_names.at(static_cast<std::size_t>(mode));
}

}  // namespace paddock::runtime
