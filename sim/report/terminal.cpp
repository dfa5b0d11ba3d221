#include <fmt/format.h>

#include <algorithm>
#include <sstream>

#include "paddock/runtime/text/escape.hpp"
#include "paddock/sim/report/format.hpp"

namespace paddock::sim {
namespace {

constexpr std::size_t paragraph_width = 100;

/// In characters rather than bytes.
std::size_t display_width(const std::string& text) {
  return static_cast<std::size_t>(
      std::ranges::count_if(text, [](char byte) { return (byte & 0xc0) != 0x80; }));
}

std::string paragraph(const std::string& text) {
  std::string result;
  std::size_t column = 0;
  std::istringstream words(text);
  for (std::string word; words >> word;) {
    word = runtime::printable(word);
    // A unit stays with its number.
    const bool breaks = column + 1 + display_width(word) > paragraph_width && word[0] != '%';
    if (column > 0) result += breaks ? '\n' : ' ';
    column = (column == 0 || breaks ? 0 : column + 1) + display_width(word);
    result += word;
  }
  return result.empty() ? result : result + '\n';
}

std::string aligned_table(const Table& table) {
  std::vector<std::string> lines(table.rows.size() + 2);
  for (std::size_t c = 0; c < table.columns.size(); ++c) {
    const Column& column = table.columns[c];
    if (column.detail) continue;
    std::vector<std::string> cells{runtime::printable(column.title), ""};
    for (const auto& row : table.rows)
      cells.push_back(runtime::printable(format_cell(row[c], column.unit)));
    const std::size_t width = display_width(std::ranges::max(cells, {}, display_width));
    cells[1].assign(width, '-');
    for (std::size_t i = 0; i < lines.size(); ++i) {
      lines[i] += column.unit == Unit::text ? fmt::format("{:<{}}  ", cells[i], width)
                                            : fmt::format("{:>{}}  ", cells[i], width);
    }
  }
  std::string text;
  for (const std::string& line : lines)
    text += line.substr(0, line.find_last_not_of(' ') + 1) + '\n';
  return text;
}

}  // namespace

std::string render_terminal(const Report& report) {
  std::string text = paragraph(report.title) + paragraph(report.description);
  for (const Table& table : report.tables) {
    if (table.detail) continue;
    text += '\n' + paragraph(table.title) + aligned_table(table) + paragraph(table.note);
  }
  if (!report.advice.empty()) text += '\n';
  for (const std::string& sentence : report.advice) text += paragraph(sentence);
  return text;
}

}  // namespace paddock::sim
