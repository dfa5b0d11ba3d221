#include <fmt/format.h>

#include <filesystem>

#include "paddock/runtime/text/decode.hpp"
#include "paddock/sim/peercast/peercast_study.hpp"
#include "paddock/sim/replay/trace_flags.hpp"
#include "paddock/sim/report/format.hpp"

namespace paddock::sim {
namespace {

/// Says where the run departs from the file.
std::vector<std::string> playback_warnings(const Scenario& scenario,
                                           const std::shared_ptr<const RecordedValues>& recorded) {
  ParameterReader reader(scenario.variants().front());
  const PeercastModel model = read_peercast_model(reader, recorded);
  const auto shown = [](Time time) { return format_value(time, Unit::seconds); };
  std::vector<std::string> warnings = recorded->warnings;
  if (model.values.paced && recorded->has_times && !reader.has("values.paced")) {
    warnings.push_back(fmt::format(
        "the first value changes only after {}, so the values are played at updates.interval "
        "instead of their own times",
        shown(recorded->first_change())));
  }
  if (!model.values.paced && recorded->last_change() < 1) {
    warnings.emplace_back(
        "all values change within a second; for a spreadsheet's serial dates give --time-unit d");
  }
  if (playing_time(model) > model.duration + model.values.update_interval) {
    warnings.push_back(
        fmt::format("the values last {}, and a run plays the first {}; see --duration",
                    shown(playing_time(model)), shown(model.duration)));
  }
  return warnings;
}

bool names_a_table(const std::string& path) {
  const std::string extension =
      runtime::ascii_lower(std::filesystem::path(path).extension().string());
  return extension == ".csv" || extension == ".tsv" || extension == ".gz";
}

class PeercastCommand final : public Command {
 public:
  [[nodiscard]] std::string summary() const override {
    return "Compare PeerCast's trees with a central server and with flooding, for changing values";
  }

  void declare(Options& options) override {
    options.text("scenario", "FILE", scenario_path_, "A YAML file of parameters");
    declare_study_options(peercast_study(nullptr), options, changes_);
    changes_.sweeping_shorthand(options, "--fan-out", "N,...", "tree.fan_out",
                                "The most children of a node in one tree");
    options.text("--values", input_csv_kind, values_path_,
                 "Recorded values, instead of a random walk; - for standard input");
    options.text("--columns", "ROLE=COL,...", columns_,
                 "Names or numbers from 1, for the roles time, item and value");
    format_.declare(options);
  }

  Report run(const RunContext& context) override {
    if (values_path_.empty() && names_a_table(scenario_path_)) values_path_.swap(scenario_path_);
    if (values_path_.empty() && !columns_.empty()) throw InputError("--columns: needs --values");
    const Scenario scenario =
        study_scenario("Spreading changing values along trees", scenario_path_, changes_);
    std::shared_ptr<const RecordedValues> recorded;
    if (!values_path_.empty()) {
      recorded = std::make_shared<RecordedValues>(read_recorded_values(
          format_.trace_options(values_path_, ColumnChoice(columns_, TableKind::values))));
    }
    const Study study = peercast_study(recorded);
    const StudyResult result = run_study(study, scenario, context);
    Report report = study_report(study, scenario, result);
    report.advice = peercast_advice(result);
    if (recorded) report.warnings = playback_warnings(scenario, recorded);
    report.paper = "Gao, Dynamic Data Consistency Maintenance in Peer-to-Peer Caching System";
    return report;
  }

 private:
  std::string scenario_path_;
  std::string values_path_;
  std::string columns_;
  TraceFlags format_;
  ScenarioOptions changes_;
};

}  // namespace

std::unique_ptr<Command> make_peercast_command() { return std::make_unique<PeercastCommand>(); }

}  // namespace paddock::sim
