#include "paddock/sim/command/scenario_options.hpp"
#include "paddock/sim/engine/parallel.hpp"
#include "paddock/sim/scenario/parameter_reader.hpp"
#include "paddock/sim/swarm/swarm.hpp"
#include "paddock/sim/swarm/swarm_report.hpp"

namespace paddock::sim {
namespace {

std::vector<SwarmCase> run_cases(const std::vector<SwarmModel>& models, const RunContext& context) {
  struct Task {
    std::size_t case_index = 0;
    std::size_t run = 0;
  };
  std::vector<SwarmCase> cases;
  std::vector<Task> tasks;
  for (std::size_t variant = 0; variant < models.size(); ++variant) {
    for (const Hiding hiding : models[variant].hiding_modes) {
      for (std::size_t run = 0; run < models[variant].runs; ++run)
        tasks.push_back({cases.size(), run});
      cases.push_back({.variant = variant, .hiding = hiding});
    }
  }
  context.progress.start(static_cast<double>(tasks.size()));
  parallel_in_order(
      tasks.size(), context.threads,
      [&](std::size_t i) {
        const SwarmCase& each = cases[tasks[i].case_index];
        return run_swarm(models[each.variant], each.hiding, seed_of_run(context.seed, tasks[i].run),
                         context.progress);
      },
      [&](std::size_t i, SwarmOutcome& outcome) {
        cases[tasks[i].case_index].add(std::move(outcome));
      });
  return cases;
}

class SwarmCommand final : public Command {
 public:
  [[nodiscard]] std::string summary() const override {
    return "Simulate peers, queues and links in detail, to compare ways of hiding sources";
  }

  void declare(Options& options) override {
    options.text("scenario", "FILE", scenario_path_, "A YAML file of parameters");
    changes_.shorthand(options, "--runs", "N", "runs", "Independent runs");
    changes_.sweeping_shorthand(options, "--peers", "N,...", "peers.count", "Peers, online or not");
    changes_.shorthand(options, "--duration", "TIME", "duration", "Simulated time, such as 24h");
    changes_.shorthand(options, "--hiding", "A,B,...", "index.source_hiding",
                       "Any of: exclusive, first, off, no_cache");
    changes_.sweeping_shorthand(options, "--source-exchange", "SHARE,...", "peers.source_exchange",
                                "The share of clients that learn sources from each other");
    changes_.sweeping_shorthand(options, "--strategy", "A,B,...", "cache.strategy",
                                "The cache's strategy");
    changes_.sweeping_shorthand(options, "--capacity", "SIZE,...", "cache.capacity",
                                "The cache's size");
    changes_.declare_read_through(options);
    changes_.declare(options);
  }

  Report run(const RunContext& context) override {
    Scenario scenario{.title = "A popular file spreads through a mobile network"};
    if (!scenario_path_.empty()) scenario = load_scenario(scenario_path_);
    changes_.apply(scenario);
    const auto [models, parameters] = read_variants(scenario, read_swarm_model);

    Report report = swarm_report(run_cases(models, context), scenario.sweep);
    report.title = scenario.title;
    report.description = scenario.description;
    report.parameters = parameters;
    return report;
  }

 private:
  std::string scenario_path_;
  ScenarioOptions changes_;
};

}  // namespace

std::unique_ptr<Command> make_swarm_command() { return std::make_unique<SwarmCommand>(); }

}  // namespace paddock::sim
