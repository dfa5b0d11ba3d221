#include "paddock/runtime/text/units.hpp"

#include <fmt/core.h>

#include <array>
#include <charconv>
#include <cmath>
#include <optional>
#include <stdexcept>

#include "paddock/runtime/text/decode.hpp"

namespace paddock::runtime {
namespace {

struct Quantity {
  double number = 0;
  std::string_view unit;
};

/// Takes a number and the unit behind it off the front of `text`.
std::optional<Quantity> take_quantity(std::string_view& text) {
  Quantity quantity;
  const auto [stop, error] =
      std::from_chars(text.data(), text.data() + text.size(), quantity.number);
  if (error != std::errc{} || !std::isfinite(quantity.number) || quantity.number < 0) {
    return std::nullopt;
  }
  text = trim(text.substr(static_cast<std::size_t>(stop - text.data())));
  quantity.unit = text.substr(0, text.find_first_not_of("abcdefghijklmnopqrstuvwxyz/"));
  text = trim(text.substr(quantity.unit.size()));
  return quantity;
}

std::optional<double> prefix_factor(std::string_view prefix, double base) {
  if (prefix.empty()) return 1;
  const std::size_t power = std::string_view("kmgtp").find(prefix[0]);
  if (power == std::string_view::npos || (prefix.size() > 1 && prefix.substr(1) != "i")) {
    return std::nullopt;
  }
  return std::pow(prefix.size() > 1 ? 1024 : base, power + 1);
}

/// The factor of a unit that is a prefix and then one of `endings`.
std::optional<double> unit_factor(std::string_view unit,
                                  std::initializer_list<std::string_view> endings) {
  for (const std::string_view ending : endings) {
    if (unit.ends_with(ending)) {
      return prefix_factor(unit.substr(0, unit.size() - ending.size()), 1000);
    }
  }
  return std::nullopt;
}

std::optional<double> bytes_in(std::string_view unit) {
  const auto factor = unit_factor(unit, {"bytes", "byte", "b"});
  return factor ? factor : prefix_factor(unit, 1024);
}

std::optional<double> bytes_per_second_in(std::string_view unit) {
  if (const auto bits = unit_factor(unit, {"bit/s", "bits/s", "bps", "bit"})) return *bits / 8;
  return unit_factor(unit, {"bytes/s", "b/s"});
}

std::optional<double> milliseconds_in(std::string_view unit) {
  constexpr std::array<std::pair<std::string_view, double>, 6> units{{
      {" ms msec millisecond milliseconds ", 1},
      {" s sec secs second seconds ", 1e3},
      {" m min mins minute minutes ", 6e4},
      {" h hr hrs hour hours ", 3.6e6},
      {" d day days ", 8.64e7},
      {" w week weeks ", 6.048e8},
  }};
  for (const auto& [names, factor] : units) {
    if (names.find(fmt::format(" {} ", unit)) != std::string_view::npos) return factor;
  }
  return std::nullopt;
}

[[noreturn]] void reject_quantity(std::string_view text, std::string_view kind,
                                  std::string_view examples) {
  const bool has_comma = text.find(',') != std::string_view::npos;
  throw std::invalid_argument(fmt::format("'{}' is not a {}; write it like {}{}", text, kind,
                                          examples, has_comma ? ", without commas" : ""));
}

std::optional<double> scaled(std::string_view text,
                             std::optional<double> (*factor_of)(std::string_view)) {
  const std::string lower = ascii_lower(trim(text));
  std::string_view rest = lower;
  const auto quantity = take_quantity(rest);
  const auto factor = quantity && rest.empty() ? factor_of(quantity->unit) : std::nullopt;
  if (!factor || !std::isfinite(quantity->number * *factor)) return std::nullopt;
  return quantity->number * *factor;
}

std::string with_unit(double value, double step, const std::array<std::string_view, 6>& units) {
  std::size_t unit = 0;
  for (; value >= step && unit + 1 < units.size(); ++unit) value /= step;
  return fmt::format("{:.{}f} {}", value, unit == 0 ? 0 : 1, units[unit]);
}

}  // namespace

std::uint64_t parse_size(std::string_view text) {
  const auto bytes = scaled(text, bytes_in);
  if (!bytes || *bytes >= 0x1p63) reject_quantity(text, "size", "500 MiB or 1.5 GB");
  return static_cast<std::uint64_t>(std::llround(*bytes));
}

double parse_rate(std::string_view text) {
  const auto rate = scaled(text, bytes_per_second_in);
  if (!rate) reject_quantity(text, "rate", "53.6 kbit/s or 2 MiB/s");
  return *rate;
}

std::chrono::milliseconds parse_duration(std::string_view text) {
  // A century, which leaves room to add any duration to a time in nanoseconds.
  constexpr double longest = 100 * 365 * 8.64e7;
  const std::string lower = ascii_lower(trim(text));
  if (lower == "0") return {};
  std::string_view rest = lower;
  double total = 0;
  do {
    const auto quantity = take_quantity(rest);
    const auto factor = quantity ? milliseconds_in(quantity->unit) : std::nullopt;
    if (factor) total += quantity->number * *factor;
    if (!factor || total > longest) reject_quantity(text, "duration", "30s, 15m, 2h or 7d");
  } while (!rest.empty());
  return std::chrono::milliseconds(std::llround(total));
}

std::string format_size(std::uint64_t bytes) {
  return with_unit(static_cast<double>(bytes), 1024, {"B", "KiB", "MiB", "GiB", "TiB", "PiB"});
}

std::string format_rate(double bytes_per_second) {
  return with_unit(8 * bytes_per_second, 1000,
                   {"bit/s", "kbit/s", "Mbit/s", "Gbit/s", "Tbit/s", "Pbit/s"});
}

std::string format_duration(std::chrono::milliseconds duration) {
  constexpr std::array<std::pair<std::int64_t, std::string_view>, 5> units{
      {{86'400'000, "d"}, {3'600'000, "h"}, {60'000, "m"}, {1000, "s"}, {1, "ms"}}};
  std::string text;
  std::int64_t left = duration.count();
  // The largest unit that applies, and the one below it.
  int places = 2;
  for (const auto& [length, name] : units) {
    if (left >= length) text += fmt::format("{}{}{}", text.empty() ? "" : " ", left / length, name);
    left %= length;
    if (!text.empty() && --places == 0) break;
  }
  return text.empty() ? "0s" : text;
}

}  // namespace paddock::runtime
