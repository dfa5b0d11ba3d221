#pragma once

#include <optional>
#include <string>
#include <vector>

#include "paddock/sim/scenario/assignment.hpp"

namespace paddock::sim {

/// One key, and the values that it takes in turn.
struct Sweep {
  std::string key;
  std::vector<std::string> values;
  std::string where;
};

/// A scenario file, with what the command line changed in it.
struct Scenario {
  std::string title;
  std::string description;
  Assignments assignments;
  std::optional<Sweep> sweep;

  /// Applies `KEY=VALUE` from --set. That ends a sweep of the same key.
  void set(const std::string& key_and_value);
  /// Applies a flag that stands for a key, unless its value is empty.
  void set_from_flag(const std::string& flag, const std::string& key, const std::string& value);
  /// Applies `KEY=A,B,C`, in place of any sweep that the file has.
  void set_sweep(const std::string& flag, const std::string& key_and_values);

  /// The assignments for each value of the sweep, or the only ones if there is none.
  [[nodiscard]] std::vector<Assignments> variants() const;
};

/// Loads a YAML file, or else the built-in scenario of that name.
Scenario load_scenario(const std::string& path_or_name);
/// `name` stands for the text in messages. Values count as `origin` unless `from_paper` lists them.
Scenario parse_scenario(const std::string& yaml, const std::string& name, Origin origin);

std::vector<std::string> built_in_scenario_names();
/// Throws InputError if there is none of that name.
std::string built_in_scenario_text(const std::string& name);

}  // namespace paddock::sim
