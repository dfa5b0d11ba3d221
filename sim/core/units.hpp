#pragma once

#include <cstdint>

#include "paddock/policy/settings.hpp"

namespace paddock::sim {

using policy::ByteCount;
/// Simulated time, in seconds.
using Time = double;
/// Bytes a second.
using Rate = double;

inline constexpr Time minute = 60;
inline constexpr Time hour = 60 * minute;
inline constexpr Rate kbit_per_second = 1000.0 / 8;
inline constexpr ByteCount mebibyte = ByteCount{1} << 20;
/// The eD2k limit of 256 GiB.
inline constexpr double largest_file = 0x1p38;
/// The piece of a file that eD2k hashes and shares by itself.
inline constexpr ByteCount part_size = 9'728'000;

}  // namespace paddock::sim
