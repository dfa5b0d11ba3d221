#pragma once

#include <deque>

#include "paddock/sim/command/command.hpp"
#include "paddock/sim/scenario/parameter_reader.hpp"
#include "paddock/sim/scenario/scenario.hpp"

namespace paddock::sim {

/// The arguments that change a scenario: --set, --sweep, and flags that are short for a key.
class ScenarioOptions {
 public:
  void declare(Options& options) {
    options.texts("--set", "KEY=VALUE", settings_, "Change any parameter");
    options.text("--sweep", "KEY=A,B,...", sweep_, "Run once for each value of any parameter");
  }

  void shorthand(Options& options, const std::string& flag, const std::string& kind,
                 const std::string& key, const std::string& help) {
    options.text(flag, kind, shorthands_.emplace_back(Shorthand{flag, key, "", false}).value, help);
  }

  /// A shorthand that sweeps its key if it is given several values.
  void sweeping_shorthand(Options& options, const std::string& flag, const std::string& kind,
                          const std::string& key, const std::string& help) {
    shorthand(options, flag, kind, key, help);
    shorthands_.back().sweeps = true;
  }

  /// Declares --read-through and --read-through-share.
  void declare_read_through(Options& options);

  void apply(Scenario& scenario) const;

 private:
  struct Shorthand {
    std::string flag;
    std::string key;
    std::string value;
    bool sweeps = false;
  };

  std::vector<std::string> settings_;
  std::string sweep_;
  std::deque<Shorthand> shorthands_;  // a deque, because Options keeps references into it
};

/// Lists the swept parameter with all its values, in place of the one that was read.
void list_sweep(const Scenario& scenario, std::vector<Parameter>& parameters);

/// Gives `read(reader)` for each variant of the scenario, and the parameters for the report. All
/// are read before any is run, so that a mistake shows at once.
template <typename Read>
auto read_variants(const Scenario& scenario, Read read) {
  std::vector<std::invoke_result_t<Read, ParameterReader&>> models;
  std::vector<Parameter> parameters;
  for (Assignments& variant : scenario.variants()) {
    ParameterReader reader(std::move(variant));
    models.push_back(read(reader));
    parameters = reader.finish();
  }
  list_sweep(scenario, parameters);
  return std::pair(std::move(models), std::move(parameters));
}

}  // namespace paddock::sim
