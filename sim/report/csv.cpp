#include <fmt/format.h>

#include <algorithm>

#include "paddock/runtime/text/escape.hpp"
#include "paddock/sim/report/report.hpp"

namespace paddock::sim {

std::string render_csv(const Table& table) {
  std::vector<std::vector<std::string>> lines(table.rows.size() + 1);
  for (std::size_t c = 0; c < table.columns.size(); ++c) {
    const bool has_intervals = std::ranges::any_of(table.rows, [&](const auto& row) {
      const auto* estimate = std::get_if<Estimate>(&row[c]);
      return estimate != nullptr && estimate->half_width;
    });
    lines[0].push_back(table.columns[c].key);
    if (has_intervals) lines[0].push_back(table.columns[c].key + "_ci");

    for (std::size_t r = 0; r < table.rows.size(); ++r) {
      const Cell& cell = table.rows[r][c];
      std::string value;
      std::string half_width;
      if (const auto* text = std::get_if<std::string>(&cell)) value = runtime::csv_text_cell(*text);
      if (const auto* estimate = std::get_if<Estimate>(&cell)) {
        value = fmt::format("{}", estimate->mean);
        if (estimate->half_width) half_width = fmt::format("{}", *estimate->half_width);
      }
      lines[r + 1].push_back(value);
      if (has_intervals) lines[r + 1].push_back(half_width);
    }
  }
  std::string csv;
  for (const auto& line : lines) csv += fmt::format("{}\n", fmt::join(line, ","));
  return csv;
}

}  // namespace paddock::sim
