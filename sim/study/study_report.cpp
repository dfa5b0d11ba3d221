#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "paddock/runtime/text/decode.hpp"
#include "paddock/sim/study/study.hpp"

namespace paddock::sim {
namespace {

const StudyFigure& figure_named(const Study& study, const std::string& key) {
  return *std::ranges::find_if(study.figures,
                               [&](const StudyFigure& each) { return each.column.key == key; });
}

Cell figure_cell(const StudyCase& each, const Column& column) {
  const auto found = each.figures.find(column.key);
  if (found == each.figures.end()) return {};
  // Counts are large, and their intervals would only widen the tables.
  const bool whole = column.unit == Unit::count || column.unit == Unit::bytes;
  return whole ? exact(std::round(found->second.mean())) : Cell{found->second.estimate()};
}

Table all_cases(const Study& study, const StudyResult& result) {
  Table table{.key = "results", .detail = true};
  for (const auto& [experiment, sweep, cases] : result.experiments) {
    for (const StudyCase& each : cases) {
      table.start_row();
      table.add({"experiment"}, experiment.key);
      table.add({"swept_key"}, sweep ? Cell{sweep->key} : Cell{});
      table.add({"swept_value"}, sweep ? Cell{sweep->values[each.step]} : Cell{});
      table.add({study.scheme_word}, each.contender);
      for (const StudyFigure& figure : study.figures) {
        table.add(figure.column, figure_cell(each, figure.column));
      }
    }
  }
  return table;
}

std::string note_of(const Experiment& experiment, const Scenario& scenario) {
  std::vector<std::string> in_force;
  for (const std::string& setting : experiment.settings) {
    const std::string key = setting.substr(0, setting.find('='));
    const bool overridden = std::ranges::count(scenario.assignments, key, &Assignment::key) > 0 ||
                            (scenario.sweep && scenario.sweep->key == key);
    if (!overridden) in_force.push_back(setting);
  }
  if (in_force.empty()) return experiment.note;
  return fmt::format("With {}. {}", fmt::join(in_force, ", "), experiment.note);
}

Table experiment_table(const Study& study, const ExperimentResult& result, std::string note) {
  Table table{.title = result.experiment.title, .note = std::move(note)};
  for (const StudyCase& each : result.cases) {
    table.start_row();
    if (result.sweep) table.add({.title = result.sweep->key}, result.sweep->values[each.step]);
    table.add({.title = "With"}, each.contender);
    for (const std::string& key : result.experiment.shown) {
      const Column& column = figure_named(study, key).column;
      table.add(column, figure_cell(each, column));
    }
  }
  return table;
}

/// Lines along the sweep, or without one a bar for each contender.
Chart experiment_chart(const ExperimentResult& result, const StudyFigure& figure) {
  const Column& column = figure.column;
  Chart chart{.key = result.experiment.key + "_" + column.key,
              .title = result.experiment.title + ": " + runtime::ascii_lower(column.title),
              .kind = result.sweep ? Chart::Kind::lines : Chart::Kind::bars,
              .y = {column.title, column.unit,
                    figure.logarithmic && result.sweep && result.experiment.variants.empty()}};
  if (result.sweep) {
    chart.x = {result.sweep->key};
    chart.categories = result.sweep->values;
  }
  for (const StudyCase& each : result.cases) {
    const Cell cell = figure_cell(each, column);
    const auto* estimate = std::get_if<Estimate>(&cell);
    if (estimate == nullptr) continue;
    const std::string& name = result.sweep ? each.contender : column.title;
    auto series = std::ranges::find(chart.series, name, &Series::name);
    if (series == chart.series.end()) series = chart.series.insert(series, Series{name});
    const std::size_t place = result.sweep ? each.step : chart.categories.size();
    series->points.push_back({static_cast<double>(place), *estimate});
    if (!result.sweep) chart.categories.push_back(each.contender);
  }
  return chart;
}

}  // namespace

Report study_report(const Study& study, const Scenario& scenario, const StudyResult& result) {
  Report report{.title = scenario.title,
                .description = scenario.description,
                .tables = {all_cases(study, result)},
                .parameters = result.parameters};
  for (const ExperimentResult& each : result.experiments) {
    const Experiment& experiment = each.experiment;
    const std::string note = note_of(experiment, scenario);
    report.tables.push_back(experiment_table(study, each, note));
    for (std::size_t i = 0; i < experiment.charted; ++i) {
      Chart chart = experiment_chart(each, figure_named(study, experiment.shown.at(i)));
      if (i == 0) chart.note = note;
      if (!chart.series.empty()) report.charts.push_back(std::move(chart));
    }
  }
  return report;
}

}  // namespace paddock::sim
