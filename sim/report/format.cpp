#include "paddock/sim/report/format.hpp"

#include <fmt/format.h>

#include <array>
#include <cmath>

namespace paddock::sim {
namespace {

/// How to show numbers of one size: divided by `divisor`, then followed by `suffix`.
struct Scale {
  double divisor = 1;
  std::string_view suffix;
  int decimals = 0;
};

int decimals_for_three_digits(double value) { return value < 9.995 ? 2 : value < 99.95 ? 1 : 0; }

Scale scale_for(double value, Unit unit) {
  const double size = std::abs(value);
  switch (unit) {
    case Unit::ratio: return {0.01, " %", size > 0 && size < 0.0005 ? 3 : 2};
    case Unit::bytes: {
      constexpr std::array<std::string_view, 6> suffixes{" B",   " KiB", " MiB",
                                                         " GiB", " TiB", " PiB"};
      double divisor = 1;
      std::size_t power = 0;
      for (; size / divisor >= 1024 && power + 1 < suffixes.size(); ++power) divisor *= 1024;
      return {divisor, suffixes[power], power == 0 ? 0 : decimals_for_three_digits(size / divisor)};
    }
    case Unit::seconds:
      if (size >= 7200) return {3600, " h", 1};
      if (size >= 120) return {60, " min", 1};
      if (size > 0 && size < 0.9995) return {0.001, " ms", size < 0.01 ? 1 : 0};
      return {1, " s", decimals_for_three_digits(size)};
    case Unit::number: return {1, "", decimals_for_three_digits(size)};
    default: return {};
  }
}

}  // namespace

std::string format_value(double value, Unit unit) { return format_cell(exact(value), unit); }

std::string format_cell(const Cell& cell, Unit unit) {
  if (const auto* text = std::get_if<std::string>(&cell)) return *text;
  const auto* estimate = std::get_if<Estimate>(&cell);
  if (estimate == nullptr) return "-";
  const Scale scale = scale_for(estimate->mean, unit);
  std::string text = fmt::format("{:.{}f}", estimate->mean / scale.divisor, scale.decimals);
  if (estimate->half_width) {
    text += fmt::format(" ± {:.{}f}", *estimate->half_width / scale.divisor, scale.decimals);
  }
  return text.append(scale.suffix);
}

std::string_view to_string(Origin origin) {
  if (origin == Origin::paper) return "paper";
  return origin == Origin::given ? "given" : "assumed";
}

}  // namespace paddock::sim
