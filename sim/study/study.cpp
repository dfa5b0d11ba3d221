#include "paddock/sim/study/study.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "paddock/sim/engine/parallel.hpp"
#include "paddock/sim/model/random.hpp"
#include "paddock/sim/scenario/text.hpp"

namespace paddock::sim {
namespace {

/// What the user picked from a study.
struct Selection {
  std::vector<std::string> experiments;
  /// Empty for each experiment's own.
  std::vector<std::string> schemes;
};

struct PlannedCase {
  std::size_t experiment = 0;
  std::size_t index = 0;
  Simulation simulation;
};

std::vector<std::string> experiment_keys(const Study& study) {
  std::vector<std::string> keys;
  for (const Experiment& experiment : study.experiments) keys.push_back(experiment.key);
  return keys;
}

void drop_repeats(std::vector<std::string>& names) {
  std::set<std::string> seen;
  std::erase_if(names, [&](const std::string& name) { return !seen.insert(name).second; });
}

Selection read_selection(const Study& study, ParameterReader& reader) {
  const ParameterReader::UnlistedDefaults unlisted(reader);
  Selection selection;
  reader.choices({"experiments"}, selection.experiments, experiment_keys(study));
  reader.choices({study.scheme_word + "s"}, selection.schemes, study.schemes);
  drop_repeats(selection.experiments);
  drop_repeats(selection.schemes);
  return selection;
}

std::vector<StudyLine> contenders_of(const Experiment& experiment, const Selection& selection) {
  std::vector<StudyLine> contenders = experiment.variants;
  if (experiment.variants.empty()) {
    for (const std::string& scheme :
         selection.schemes.empty() ? experiment.schemes : selection.schemes) {
      contenders.push_back({scheme, scheme});
    }
  } else if (!selection.schemes.empty()) {
    std::erase_if(contenders, [&](const StudyLine& contender) {
      return std::ranges::count(selection.schemes, contender.scheme) == 0;
    });
  }
  return contenders;
}

Assignments assignments_of(const Experiment& experiment, const std::vector<std::string>& settings) {
  Assignments assignments;
  for (const std::string& setting : settings) {
    const auto [key, value] = split_at_equals(setting);
    assignments.push_back({key, value, "experiment " + experiment.key, Origin::assumed});
  }
  return assignments;
}

/// The user's scenario on top of the experiment's.
Scenario scenario_of(const Experiment& experiment, const Scenario& given) {
  Scenario scenario{.assignments = assignments_of(experiment, experiment.settings),
                    .sweep = given.sweep};
  std::ranges::copy(given.assignments, std::back_inserter(scenario.assignments));
  if (!scenario.sweep && !experiment.sweep.empty()) {
    scenario.set_sweep("experiment " + experiment.key, experiment.sweep);
  }
  return scenario;
}

std::pair<Simulation, std::vector<Parameter>> read_case(const Study& study, Assignments assignments,
                                                        const std::string& scheme) {
  ParameterReader reader(std::move(assignments));
  read_selection(study, reader);
  Simulation simulation = study.prepare(reader, scheme);
  return {std::move(simulation), reader.finish()};
}

void plan_experiment(const Study& study, const Experiment& experiment, const Scenario& given,
                     const std::vector<StudyLine>& contenders, StudyResult& result,
                     std::vector<PlannedCase>& plan) {
  const Scenario scenario = scenario_of(experiment, given);
  ExperimentResult planned{experiment, scenario.sweep};
  const std::vector<Assignments> steps = scenario.variants();
  for (std::size_t step = 0; step < steps.size(); ++step) {
    for (const StudyLine& contender : contenders) {
      Assignments assignments = steps[step];
      for (Assignment& fixed : assignments_of(experiment, contender.settings)) {
        if (given.sweep && given.sweep->key == fixed.key) {
          throw InputError(fmt::format("{}: {}: cannot be swept, since {} varies it already",
                                       given.sweep->where, fixed.key, fixed.where));
        }
        assignments.push_back(std::move(fixed));
      }
      plan.push_back({result.experiments.size(), planned.cases.size(),
                      read_case(study, std::move(assignments), contender.scheme).first});
      planned.cases.push_back({step, contender.name});
    }
  }
  result.experiments.push_back(std::move(planned));
}

void run_plan(const std::vector<PlannedCase>& plan, StudyResult& result,
              const RunContext& context) {
  std::vector<std::pair<const PlannedCase*, std::size_t>> tasks;
  for (const PlannedCase& each : plan) {
    for (std::size_t run = 0; run < each.simulation.runs; ++run) tasks.emplace_back(&each, run);
  }
  context.progress.start(static_cast<double>(tasks.size()));
  parallel_in_order(
      tasks.size(), context.threads,
      [&](std::size_t i) {
        Figures figures =
            tasks[i].first->simulation.run(seed_of_run(context.seed, tasks[i].second));
        context.progress.advance(1);
        return figures;
      },
      [&](std::size_t i, const Figures& figures) {
        const PlannedCase& planned = *tasks[i].first;
        StudyCase& each = result.experiments[planned.experiment].cases[planned.index];
        for (const auto& [key, value] : figures) each.figures[key].add(value);
      });
}

}  // namespace

const StudyCase& lowest_case(const std::vector<StudyCase>& cases, const std::string& figure,
                             const std::string& tie_breaker) {
  return *std::ranges::min_element(cases, {}, [&](const StudyCase& each) {
    return std::pair(each.mean(figure), each.mean(tie_breaker));
  });
}

const ExperimentResult* StudyResult::find(std::string_view key) const {
  const auto found = std::ranges::find_if(
      experiments, [&](const ExperimentResult& each) { return each.experiment.key == key; });
  return found == experiments.end() ? nullptr : &*found;
}

void declare_study_options(const Study& study, Options& options, ScenarioOptions& changes) {
  changes.shorthand(
      options, "--experiment", "A,B,...", "experiments",
      fmt::format("Any of: {} (default: all)", fmt::join(experiment_keys(study), ", ")));
  changes.shorthand(options, "--" + study.scheme_word, "A,B,...", study.scheme_word + "s",
                    fmt::format("Any of: {}", fmt::join(study.schemes, ", ")));
  changes.shorthand(options, "--runs", "N", "runs", "Independent runs");
  changes.shorthand(options, "--duration", "TIME", "duration", "Simulated time, such as 10m");
  changes.sweeping_shorthand(options, "--peers", "N,...", "peers.count", "Peers in the network");
  changes.declare(options);
}

Scenario study_scenario(std::string title, const std::string& path,
                        const ScenarioOptions& changes) {
  Scenario scenario = path.empty() ? Scenario{.title = std::move(title)} : load_scenario(path);
  changes.apply(scenario);
  return scenario;
}

StudyResult run_study(const Study& study, const Scenario& scenario, const RunContext& context) {
  const std::optional<Sweep>& sweep = scenario.sweep;
  if (sweep && (sweep->key == "experiments" || sweep->key == study.scheme_word + "s")) {
    throw InputError(
        fmt::format("{}: {}: needs no sweep; give it a list", sweep->where, sweep->key));
  }
  ParameterReader reader(scenario.assignments);
  Selection selection = read_selection(study, reader);
  const bool named = !selection.experiments.empty();
  if (!named) selection.experiments = experiment_keys(study);
  if (!named && sweep) selection.experiments.resize(1);

  StudyResult result;
  result.parameters = read_case(study, scenario.variants().front(), study.schemes.front()).second;
  list_sweep(scenario, result.parameters);
  std::vector<PlannedCase> plan;
  for (const std::string& key : selection.experiments) {
    const Experiment& experiment = *std::ranges::find(study.experiments, key, &Experiment::key);
    const std::vector<StudyLine> contenders = contenders_of(experiment, selection);
    if (!contenders.empty()) {
      plan_experiment(study, experiment, scenario, contenders, result, plan);
    } else if (named) {
      reader.fail(study.scheme_word + "s",
                  fmt::format("experiment {} needs {}", key, experiment.variants.front().scheme));
    }
  }
  run_plan(plan, result, context);
  return result;
}

}  // namespace paddock::sim
