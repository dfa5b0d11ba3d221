#pragma once

#include <charconv>
#include <optional>
#include <string_view>

namespace paddock::protocol {

/// Nothing unless all of `text` is one decimal number that fits.
template <class Number>
std::optional<Number> parse_decimal(std::string_view text) {
  Number value{};
  const char* end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, value);
  if (error != std::errc{} || stop != end) return std::nullopt;
  return value;
}

}  // namespace paddock::protocol
