#pragma once

#include <string>
#include <variant>
#include <vector>

#include "paddock/sim/engine/statistics.hpp"
#include "paddock/sim/scenario/assignment.hpp"

namespace paddock::sim {

/// How people are shown a number. JSON and CSV give it plain: a ratio from 0 to 1, bytes, seconds.
enum class Unit : std::uint8_t { text, number, count, ratio, bytes, seconds };

struct Column {
  /// Its name in JSON and CSV. A confidence interval's half-width goes under `<key>_ci`.
  std::string key;
  std::string title;
  Unit unit = Unit::text;
  /// Given in JSON and CSV only.
  bool detail = false;
};

/// Nothing, text or a number.
using Cell = std::variant<std::monostate, std::string, Estimate>;

inline Cell exact(double value) { return Estimate{value, {}}; }

struct Table {
  /// Its name in JSON. The first table of a report is `results`, and is the one written as CSV.
  /// A table without one is for people only.
  std::string key;
  std::string title;
  std::vector<Column> columns;
  std::vector<std::vector<Cell>> rows;
  /// Explains the columns.
  std::string note;
  /// Given in JSON and CSV only.
  bool detail = false;

  /// To keep each value beside its column: start a row, then add the same columns to every row.
  void start_row() { rows.emplace_back(); }
  void add(Column column, Cell cell) {
    if (rows.size() == 1) columns.push_back(std::move(column));
    rows.back().push_back(std::move(cell));
  }
};

struct Point {
  /// With categories, the index of one.
  double x = 0;
  Estimate y;
};

struct Series {
  std::string name;
  std::vector<Point> points;
  /// For a limit rather than a measurement.
  bool dashed = false;
};

struct Axis {
  std::string title;
  Unit unit = Unit::number;
  /// Of the y axis only.
  bool logarithmic = false;
};

struct Chart {
  enum class Kind : std::uint8_t { lines, bars };

  std::string key;
  std::string title;
  Kind kind = Kind::lines;
  Axis x;
  Axis y;
  /// If there are any, they label the x axis at equal steps. Bars need them.
  std::vector<std::string> categories;
  std::vector<Series> series;
  std::string note;
};

/// What a command found, in a form that each output format can render.
struct Report {
  std::string command;
  std::uint64_t seed = 0;
  std::string title;
  std::string description;
  /// What to choose, in plain sentences.
  std::vector<std::string> advice;
  std::vector<Table> tables;
  std::vector<Chart> charts;
  std::vector<Parameter> parameters;
  std::vector<std::string> warnings;
  /// Where the parameters marked as the paper's come from.
  std::string paper = "Oberender et al., Enabling Mobile Peer-to-Peer Networking";
};

std::string render_terminal(const Report& report);
std::string render_json(const Report& report);
std::string render_csv(const Table& table);
/// One page that loads nothing from anywhere.
std::string render_html(const Report& report);

}  // namespace paddock::sim
