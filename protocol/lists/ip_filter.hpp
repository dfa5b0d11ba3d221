#pragma once

#include "paddock/protocol/lists/range_set.hpp"

namespace paddock::protocol {

/// Clients block a range whose level is below this, unless their user chose another.
inline constexpr unsigned default_filter_level = 127;
/// Several times the largest lists in use.
inline constexpr std::size_t largest_ip_filter = std::size_t{256} << 20;

struct BadLine {
  /// From 1.
  std::size_t number = 0;
  std::string_view problem;

  bool operator==(const BadLine&) const = default;
};

struct IpFilter {
  static constexpr std::size_t most_bad_lines_kept = 20;

  RangeSet blocked;
  /// Lines that name a range, whether or not its level blocks it.
  std::size_t good_line_count = 0;
  std::size_t bad_line_count = 0;
  /// The first of them.
  std::vector<BadLine> bad_lines;
};

/// Reads ipfilter.dat and guarding.p2p, as UTF-8 with "\n" line ends. The forms may be mixed:
///
///     001.002.003.000 - 001.002.003.255 , 100 , text
///     text:1.2.3.0-1.2.3.255
///     1.2.3.0/24
///
/// A line without a level has level 0. Semicolons, tabs and quotes from a spreadsheet do no harm.
/// Bad lines are skipped and reported.
IpFilter parse_ip_filter(std::string_view text, unsigned level = default_filter_level);

}  // namespace paddock::protocol
