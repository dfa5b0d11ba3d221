#pragma once

#include <functional>
#include <map>

#include "paddock/sim/command/scenario_options.hpp"

namespace paddock::sim {

/// What one run measured, by column key. A figure that the run cannot give is left out.
using Figures = std::map<std::string, double>;

/// One line of a chart.
struct StudyLine {
  std::string name;
  std::string scheme;
  /// Each is KEY=VALUE, and overrides the user's.
  std::vector<std::string> settings;
};

/// One question: how some schemes, or some variants of one, compare as a parameter varies.
struct Experiment {
  std::string key;
  std::string title;
  /// Each is KEY=VALUE, and gives way to the user's.
  std::vector<std::string> settings;
  /// KEY=A,B,C, or empty for a single comparison.
  std::string sweep;
  /// Compared as they are. The user may name others instead.
  std::vector<std::string> schemes;
  /// Instead of `schemes`.
  std::vector<StudyLine> variants;
  /// The keys of the figures that people are shown.
  std::vector<std::string> shown;
  /// So many of those get a chart too.
  std::size_t charted = 1;
  std::string note;
};

struct StudyFigure {
  Column column;
  /// For a figure that differs by orders of magnitude between schemes.
  bool logarithmic = false;
};

/// A model whose parameters have been read.
struct Simulation {
  std::size_t runs = 1;
  /// Any thread may call it.
  std::function<Figures(std::uint64_t seed)> run;
};

/// A command that repeats a paper's experiments.
struct Study {
  /// What it calls a scheme, such as "mode". The parameter that lists them is the plural.
  std::string scheme_word;
  std::vector<std::string> schemes;
  std::vector<StudyFigure> figures;
  /// A sweep of the user's is run on the first, unless others are named.
  std::vector<Experiment> experiments;
  std::function<Simulation(ParameterReader&, const std::string& scheme)> prepare;
};

/// All runs of one contender at one value of the sweep.
struct StudyCase {
  std::size_t step = 0;
  std::string contender;
  std::map<std::string, Sample> figures;

  [[nodiscard]] double mean(const std::string& key) const { return figures.at(key).mean(); }
};

/// The case with the lowest mean of a figure. There is at least one, and all have both figures.
const StudyCase& lowest_case(const std::vector<StudyCase>& cases, const std::string& figure,
                             const std::string& tie_breaker);

struct ExperimentResult {
  Experiment experiment;
  std::optional<Sweep> sweep;
  /// Step by step, and within a step in the order of the contenders.
  std::vector<StudyCase> cases;
};

struct StudyResult {
  std::vector<ExperimentResult> experiments;
  std::vector<Parameter> parameters;

  /// Null if it was not run.
  [[nodiscard]] const ExperimentResult* find(std::string_view key) const;
};

/// Declares the flags that every study has.
void declare_study_options(const Study& study, Options& options, ScenarioOptions& changes);

/// The scenario file, or else the defaults under this title, with the command line's changes.
Scenario study_scenario(std::string title, const std::string& path, const ScenarioOptions& changes);

/// Runs the experiments that the scenario asks for. Run n of every case has the same seed, so
/// contenders meet the same events. Throws InputError before anything is run.
StudyResult run_study(const Study& study, const Scenario& scenario, const RunContext& context);

/// `results` has every case and figure; people get a table and charts for each experiment.
Report study_report(const Study& study, const Scenario& scenario, const StudyResult& result);

}  // namespace paddock::sim
