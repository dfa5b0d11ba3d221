#include "paddock/sim/consistency/consistency_study.hpp"

namespace paddock::sim {
namespace {

class ConsistencyCommand final : public Command {
 public:
  [[nodiscard]] std::string summary() const override {
    return "Compare push, pull, hybrid and AFCA for files that change, on a flooding overlay";
  }

  void declare(Options& options) override {
    options.text("scenario", "FILE", scenario_path_, "A YAML file of parameters");
    declare_study_options(study_, options, changes_);
  }

  Report run(const RunContext& context) override {
    const Scenario scenario =
        study_scenario("Keeping replicas of changing files current", scenario_path_, changes_);
    const StudyResult result = run_study(study_, scenario, context);
    Report report = study_report(study_, scenario, result);
    report.advice = consistency_advice(result);
    report.paper = "Lan et al., Consistency Maintenance in Peer-to-Peer File Sharing Networks";
    return report;
  }

 private:
  Study study_ = consistency_study();
  std::string scenario_path_;
  ScenarioOptions changes_;
};

}  // namespace

std::unique_ptr<Command> make_consistency_command() {
  return std::make_unique<ConsistencyCommand>();
}

}  // namespace paddock::sim
