#include "paddock/sim/replay/field_values.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <functional>
#include <stdexcept>
#include <string>

#include "paddock/runtime/text/decode.hpp"
#include "paddock/runtime/text/units.hpp"

namespace paddock::sim {
namespace {

constexpr ByteCount largest_size = ByteCount{1} << 50;

template <typename Number>
std::optional<Number> parse_plain(std::string_view text) {
  Number value{};
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc{} || end != text.data() + text.size()) return {};
  return value;
}

bool all_digits(std::string_view text) {
  return std::ranges::all_of(text, [](char c) { return c >= '0' && c <= '9'; });
}

/// The digits of 1,234,567, whichever one mark groups them; empty if they are not in threes.
std::optional<std::string> ungrouped(std::string_view text) {
  const std::size_t first = text.find_first_not_of("0123456789");
  if (first == std::string_view::npos) return std::string(text);
  if (first == 0 || first > 3 || text[0] == '0') return {};
  // Also no-break spaces in Windows-1252 and UTF-8, and the narrow one.
  for (const std::string_view mark : {",", ".", " ", "'", "\xA0", "\u00A0", "\u202F", "\u2019"}) {
    std::string digits(text.substr(0, first));
    std::string_view rest = text.substr(first);
    for (; rest.starts_with(mark) && rest.size() >= mark.size() + 3;
         rest.remove_prefix(mark.size() + 3)) {
      digits += rest.substr(mark.size(), 3);
    }
    if (rest.empty() && all_digits(digits)) return digits;
  }
  return {};
}

std::optional<ByteCount> size_with_unit(std::string_view text) {
  try {
    return runtime::parse_size(text);
  } catch (const std::invalid_argument&) {
    return {};
  }
}

std::optional<double> finite_number(std::string_view text) {
  const auto value = parse_plain<double>(text);
  return value && std::isfinite(*value) ? value : std::nullopt;
}

/// Takes a hyphen or a true minus sign off the text. Gives -1 if there was one, or else 1.
double take_sign(std::string_view& text) {
  for (const std::string_view minus : {"-", "\u2212"}) {
    if (!text.starts_with(minus)) continue;
    text.remove_prefix(minus.size());
    return -1;
  }
  return 1;
}

std::optional<double> signed_number(double sign, std::string_view digits) {
  const auto value = finite_number(digits);
  return value ? std::optional(sign * *value) : std::nullopt;
}

}  // namespace

std::optional<double> parse_decimal(std::string_view text) {
  if (const auto whole = parse_plain<std::int64_t>(text)) return static_cast<double>(*whole);
  if (text.starts_with('+')) text.remove_prefix(1);
  if (const auto plain = finite_number(text)) return plain;

  const double sign = take_sign(text);
  const std::size_t last = text.find_last_of(".,");
  const bool has_decimals = last != std::string_view::npos && text.find(text[last]) == last;
  auto digits = ungrouped(text.substr(0, has_decimals ? last : text.size()));
  if (!digits) return {};
  if (has_decimals) digits->append(".").append(text.substr(last + 1));
  return signed_number(sign, *digits);
}

std::string_view without_currency(std::string_view text) {
  // In UTF-8, then in Windows-1252.
  for (const std::string_view sign : {"$", "\u20AC", "\u00A3", "\u00A5", "\x80", "\xA3", "\xA5"}) {
    if (text.starts_with(sign)) return runtime::trim(text.substr(sign.size()));
    if (text.ends_with(sign)) return runtime::trim(text.substr(0, text.size() - sign.size()));
  }
  return text;
}

std::optional<double> parse_grouped(std::string_view text, char mark) {
  const double sign = take_sign(text);
  if (text.size() < 5 || text[text.size() - 4] != mark) return {};
  const auto digits = ungrouped(text);
  return digits ? signed_number(sign, *digits) : std::nullopt;
}

std::optional<ByteCount> parse_size_field(std::string_view text, bool decimal_comma) {
  std::optional<ByteCount> size = parse_plain<ByteCount>(text);
  if (size) return *size <= largest_size ? size : std::nullopt;

  const auto number = parse_decimal(text);
  const auto digits = ungrouped(text);
  const bool whole = number && *number == std::floor(*number);
  const bool has_group_mark = text.find(decimal_comma ? '.' : ',') != std::string_view::npos;
  if (digits && (!whole || has_group_mark)) {
    size = parse_plain<ByteCount>(*digits);
  } else if (whole && *number >= 0 && *number <= largest_size) {
    size = static_cast<ByteCount>(*number);
  } else if (!number) {
    size = size_with_unit(text);
  }
  return size <= largest_size ? size : std::nullopt;
}

std::uint64_t hash_id(std::string_view text) {
  constexpr std::size_t shortest_hash = 16;
  const bool hexadecimal =
      text.size() >= shortest_hash &&
      text.find_first_not_of("0123456789abcdefABCDEF") == std::string_view::npos;
  const std::hash<std::string_view> hash;
  return hexadecimal ? hash(runtime::ascii_lower(text)) : hash(text);
}

bool is_rounded_id(std::string_view text) {
  return text.size() > 5 && (text[1] == '.' || text[1] == ',') &&
         text.find("E+") != std::string_view::npos && parse_decimal(text);
}

}  // namespace paddock::sim
