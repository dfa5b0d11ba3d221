#include <nlohmann/json.hpp>

#include <array>
#include <cmath>

#include "paddock/sim/report/format.hpp"

namespace paddock::sim {
namespace {

using Json = nlohmann::ordered_json;

constexpr int format_version = 1;

Json json_number(double value, Unit unit) {
  const bool whole = (unit == Unit::count || unit == Unit::bytes) && value == std::round(value);
  if (whole && std::abs(value) < 0x1p63) return static_cast<std::int64_t>(value);
  return value;
}

void put_estimate(Json& object, const std::string& key, const Estimate& estimate, Unit unit) {
  object[key] = json_number(estimate.mean, unit);
  if (estimate.half_width) object[key + "_ci"] = *estimate.half_width;
}

Json json_rows(const Table& table) {
  Json rows = Json::array();
  for (const auto& row : table.rows) {
    Json& object = rows.emplace_back(Json::object());
    for (std::size_t c = 0; c < table.columns.size(); ++c) {
      const Column& column = table.columns[c];
      if (const auto* estimate = std::get_if<Estimate>(&row[c])) {
        put_estimate(object, column.key, *estimate, column.unit);
      } else if (const auto* text = std::get_if<std::string>(&row[c])) {
        object[column.key] = *text;
      } else {
        object[column.key] = nullptr;
      }
    }
  }
  return rows;
}

Json json_axis(const Axis& axis) {
  constexpr std::array names{"text", "number", "count", "ratio", "bytes", "seconds"};
  Json json{{"title", axis.title}, {"unit", names.at(static_cast<std::size_t>(axis.unit))}};
  if (axis.logarithmic) json["logarithmic"] = true;
  return json;
}

Json json_chart(const Chart& chart) {
  Json all_series = Json::array();
  for (const Series& series : chart.series) {
    Json points = Json::array();
    for (const Point& point : series.points) {
      Json& object = points.emplace_back(Json{{"x", point.x}});
      put_estimate(object, "y", point.y, chart.y.unit);
    }
    all_series.push_back({{"name", series.name}, {"dashed", series.dashed}, {"points", points}});
  }
  return {{"key", chart.key},
          {"title", chart.title},
          {"kind", chart.kind == Chart::Kind::bars ? "bars" : "lines"},
          {"x", json_axis(chart.x)},
          {"y", json_axis(chart.y)},
          {"categories", chart.categories},
          {"series", all_series}};
}

}  // namespace

std::string render_json(const Report& report) {
  Json json{{"format_version", format_version},
            {"command", report.command},
            {"title", report.title},
            {"seed", report.seed}};
  for (const Table& table : report.tables) {
    if (!table.key.empty()) json[table.key] = json_rows(table);
  }
  json["advice"] = report.advice;
  json["warnings"] = report.warnings;
  json["parameters"] = Json::array();
  for (const Parameter& parameter : report.parameters) {
    json["parameters"].push_back({{"key", parameter.key},
                                  {"value", parameter.value},
                                  {"origin", to_string(parameter.origin)}});
  }
  json["charts"] = Json::array();
  for (const Chart& chart : report.charts) json["charts"].push_back(json_chart(chart));
  return json.dump(1, ' ', false, Json::error_handler_t::replace) + '\n';
}

}  // namespace paddock::sim
