#include "paddock/sim/command/scenario_options.hpp"

#include <fmt/format.h>

namespace paddock::sim {

void ScenarioOptions::declare_read_through(Options& options) {
  Shorthand& mode =
      shorthands_.emplace_back(Shorthand{"--read-through", "cache.read_through", "", true});
  options.optional_text(mode.flag, "off|all", mode.value, "all",
                        "Fetch a missing file for its asker, and serve that from the fetch. The "
                        "flag alone means all (default off)");
  sweeping_shorthand(
      options, "--read-through-share", "SHARE,...", "cache.read_through_share",
      "The share of the capacity for files that were only read through (default 10%)");
}

void ScenarioOptions::apply(Scenario& scenario) const {
  for (const std::string& setting : settings_) scenario.set(setting);
  for (const Shorthand& shorthand : shorthands_) {
    if (!shorthand.sweeps || shorthand.value.find(',') == std::string::npos) {
      scenario.set_from_flag(shorthand.flag, shorthand.key, shorthand.value);
    } else if (sweep_.empty()) {
      scenario.set_sweep(shorthand.flag, shorthand.key + "=" + shorthand.value);
    } else {
      throw InputError(shorthand.flag + ": give one value, since --sweep varies another parameter");
    }
  }
  if (!sweep_.empty()) scenario.set_sweep("--sweep", sweep_);
}

void list_sweep(const Scenario& scenario, std::vector<Parameter>& parameters) {
  for (Parameter& parameter : parameters) {
    if (!scenario.sweep || parameter.key != scenario.sweep->key) continue;
    parameter.value = fmt::format("{}", fmt::join(scenario.sweep->values, ", "));
  }
}

}  // namespace paddock::sim
