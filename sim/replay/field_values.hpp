#pragma once

#include <optional>
#include <string_view>

#include "paddock/sim/core/units.hpp"

namespace paddock::sim {

/// A number as spreadsheets write it: 1234.5, 1234,5, 1,234.5, 1.234,5, 1 234 or 1.2E+3.
/// A single point or comma is the decimal mark.
std::optional<double> parse_decimal(std::string_view text);

/// Without a dollar, euro, pound or yen sign at either end.
std::string_view without_currency(std::string_view text);

/// The whole number that 1,234 or 1.234 is if `mark` groups thousands; empty for any other form.
std::optional<double> parse_grouped(std::string_view text, char mark);

/// Bytes, as a whole number or with a unit. Since bytes are whole, 1,234 and 1.234 are both 1234;
/// `decimal_comma` settles only whether 512.000 is 512 or 512000.
std::optional<ByteCount> parse_size_field(std::string_view text, bool decimal_comma);

/// Any text. Hexadecimal ids, such as eD2k hashes, are the same in either letter case.
std::uint64_t hash_id(std::string_view text);
/// Whether a spreadsheet has rounded a long id to the likes of 4.29E+07.
bool is_rounded_id(std::string_view text);

enum class DateOrder : std::uint8_t { day_first, month_first };

/// A date, a time of day, or both.
struct Timestamp {
  /// Since 1970, for each way to read it. They differ only for the likes of 01/02/2024, and one is
  /// missing for the likes of 13/02/2024.
  std::optional<Time> day_first;
  std::optional<Time> month_first;

  [[nodiscard]] std::optional<Time> read_as(DateOrder order) const {
    return order == DateOrder::day_first ? day_first : month_first;
  }
};

/// Takes ISO 8601, numeric dates with / . or -, English month names, AM and PM, and zone offsets.
/// Both readings are missing if the text is none of those.
Timestamp parse_timestamp(std::string_view text);

}  // namespace paddock::sim
