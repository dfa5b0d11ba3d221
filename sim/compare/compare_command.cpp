#include <fmt/format.h>

#include <array>

#include "paddock/sim/command/scenario_options.hpp"
#include "paddock/sim/compare/findings.hpp"
#include "paddock/sim/report/format.hpp"

namespace paddock::sim {
namespace {

constexpr std::array sizing_factors{0.25, 0.5, 1.0, 2.0, 4.0, 8.0};
constexpr std::size_t most_sizing_runs = 10;

/// Tries the best strategy at other capacities, so that the report can advise a size.
std::vector<Comparison> size_best_strategy(ComparisonModel model, const Findings& findings,
                                           const RunContext& context) {
  model.strategies = {model.strategies[findings.best_strategy()]};
  model.runs = std::min(model.runs, most_sizing_runs);
  const RelativeSize given = model.capacity;
  context.progress.start(static_cast<double>(model.runs * sizing_factors.size()));
  std::vector<Comparison> sizing;
  for (const double factor : sizing_factors) {
    model.capacity.bytes = RelativeSize{.share = factor}.of(static_cast<double>(given.bytes));
    if (given.share) model.capacity.share = *given.share * factor;
    sizing.push_back(run_comparison(model, context));
  }
  return sizing;
}

class CompareCommand final : public Command {
 public:
  [[nodiscard]] std::string summary() const override {
    return "Compare cache strategies and sizes on a modelled workload";
  }

  void declare(Options& options) override {
    options.text("scenario", "FILE|NAME", scenario_name_,
                 fmt::format("A YAML file, or one of: {} (default paper)",
                             fmt::join(built_in_scenario_names(), ", ")));
    changes_.shorthand(options, "--runs", "N", "runs", "Independent runs");
    changes_.shorthand(options, "--strategy", "A,B,...", "strategies",
                       fmt::format("Any of: {}", fmt::join(policy::strategy_names(), ", ")));
    changes_.sweeping_shorthand(options, "--capacity", "SIZE,...", "cache.capacity",
                                "Cache sizes, or percentages of the popular files' bytes");
    changes_.shorthand(options, "--admission", "RULE", "cache.admission",
                       "always or threshold, for all strategies");
    changes_.declare_read_through(options);
    changes_.declare(options);
    options.flag("--no-sizing", no_sizing_, "Do not try the best strategy at other capacities");
  }

  Report run(const RunContext& context) override {
    Scenario scenario = load_scenario(scenario_name_);
    changes_.apply(scenario);

    const auto [models, parameters] = read_variants(scenario, read_comparison_model);
    if (models[0].workload.groups.empty()) {
      throw InputError(scenario_name_ +
                       ": there is no group of files under 'files'; "
                       "docs/simulating/simulator.md has an example");
    }

    double total_runs = 0;
    for (const ComparisonModel& model : models) total_runs += static_cast<double>(model.runs);
    context.progress.start(total_runs);
    Findings findings{.sweep = scenario.sweep};
    for (const ComparisonModel& model : models)
      findings.comparisons.push_back(run_comparison(model, context));
    if (!scenario.sweep && !no_sizing_)
      findings.sizing = size_best_strategy(models[0], findings, context);

    Report report = report_of(findings);
    report.title = scenario.title;
    report.description = scenario.description;
    if (!scenario.sweep) {
      report.tables[0].title +=
          fmt::format(", with a cache of {}, over {} run{}",
                      format_value(findings.comparisons[0].capacity, Unit::bytes), models[0].runs,
                      models[0].runs == 1 ? "" : "s");
    }
    report.parameters = parameters;
    return report;
  }

 private:
  std::string scenario_name_ = "paper";
  ScenarioOptions changes_;
  bool no_sizing_ = false;
};

}  // namespace

std::unique_ptr<Command> make_compare_command() { return std::make_unique<CompareCommand>(); }

}  // namespace paddock::sim
