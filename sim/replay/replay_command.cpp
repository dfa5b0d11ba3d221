#include <fmt/format.h>

#include <filesystem>

#include "paddock/sim/command/scenario_options.hpp"
#include "paddock/sim/compare/findings.hpp"
#include "paddock/sim/replay/replay.hpp"
#include "paddock/sim/replay/trace_flags.hpp"
#include "paddock/sim/report/format.hpp"

namespace paddock::sim {
namespace {

class ReplayCommand final : public Command {
 public:
  [[nodiscard]] std::string summary() const override {
    return "Compare cache strategies and sizes on a request log or a CSV trace";
  }

  void declare(Options& options) override {
    options.text("trace", "FILE", path_,
                 "The index server's request log, or a CSV file, plain or gzipped");
    options.text("--columns", "ROLE=COL,...", columns_,
                 "Names or numbers from 1, for the roles time, file, size and subscriber");
    changes_.sweeping_shorthand(
        options, "--capacity", "SIZE,...", "cache.capacity",
        "Cache sizes, or percentages of the distinct files' bytes (default 1% to 50%)");
    changes_.shorthand(options, "--strategy", "A,B,...", "strategies",
                       fmt::format("Any of: {}", fmt::join(policy::strategy_names(), ", ")));
    changes_.shorthand(options, "--admission", "RULE", "cache.admission",
                       "always or threshold, for all strategies");
    changes_.sweeping_shorthand(options, "--interval", "TIME,...", "cache.interval",
                                "The interval in which requests are counted (default 15m)");
    changes_.sweeping_shorthand(options, "--threshold", "N,...", "cache.threshold",
                                "Requests in an interval that a candidate must exceed (default 4)");
    changes_.declare_read_through(options);
    changes_.declare(options);
    format_.declare(options);
    options.flag("--bound", insist_on_bound_,
                 fmt::format("Compute the offline bound even for over {} requests",
                             most_requests_for_unasked_bound));
  }

  Report run(const RunContext& context) override {
    const TraceOptions trace = trace_options();
    const Scenario scenario = scenario_from_flags();
    const auto [models, parameters] = read_variants(scenario, read_replay_model);
    ReplayResult result = replay(trace, models, insist_on_bound_, context);

    const Findings findings{.sweep = scenario.sweep, .comparisons = std::move(result.comparisons)};
    const TrafficSamples& traffic = findings.comparisons[0].strategies[0].traffic;
    Report report = report_of(findings);
    report.title = "Replay of " + std::filesystem::path(path_).filename().string();
    report.description = fmt::format("{:.0f} requests for {} in {}.", traffic.requests.mean(),
                                     format_value(traffic.requested_bytes.mean(), Unit::bytes),
                                     format_value(result.span, Unit::seconds));
    if (const double repeats = static_cast<double>(result.rows) - traffic.requests.mean();
        repeats > 0) {
      report.description += fmt::format(
          " In {:.0f} more rows a subscriber asked again for the same download.", repeats);
    }
    report.parameters = parameters;
    report.warnings = std::move(result.warnings);
    return report;
  }

 private:
  [[nodiscard]] TraceOptions trace_options() const {
    if (path_.empty()) throw InputError("replay: name a trace; see --help");
    return format_.trace_options(path_, ColumnChoice(columns_));
  }

  [[nodiscard]] Scenario scenario_from_flags() const {
    Scenario scenario;
    changes_.apply(scenario);
    if (ParameterReader(scenario.variants().front()).has("cache.capacity")) return scenario;
    if (scenario.sweep)
      throw InputError("--capacity: give one size, since another parameter is swept");
    scenario.set_sweep("--capacity", "cache.capacity=1%,2%,5%,10%,20%,50%");
    return scenario;
  }

  std::string path_;
  std::string columns_;
  TraceFlags format_;
  bool insist_on_bound_ = false;
  ScenarioOptions changes_;
};

}  // namespace

std::unique_ptr<Command> make_replay_command() { return std::make_unique<ReplayCommand>(); }

}  // namespace paddock::sim
