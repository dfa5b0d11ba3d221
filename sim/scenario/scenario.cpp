#include "paddock/sim/scenario/scenario.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>

#include "paddock/runtime/config/yaml_reader.hpp"
#include "paddock/runtime/text/decode.hpp"
#include "paddock/sim/core/embedded_files.hpp"
#include "paddock/sim/scenario/text.hpp"

namespace paddock::sim {
namespace {

constexpr std::string_view scenario_suffix = ".yaml";
// YAML's aliases can make a short file expand without end.
constexpr std::size_t most_assignments = 10'000;
constexpr std::size_t longest_key = 200;

/// Nested maps become dotted keys, and a list becomes its items with commas between.
void flatten(const std::string& key, const runtime::YamlValue& value, Assignments& out) {
  if (out.size() > most_assignments || key.size() > longest_key)
    value.fail("there are too many keys, or too deeply nested");
  if (value.is_map()) {
    for (const auto& [name, inner] : value.map().take_rest())
      flatten(fmt::format("{}.{}", key, name), inner, out);
    return;
  }
  std::vector<std::string> items;
  for (const runtime::YamlValue& item : value.list()) items.push_back(item.text());
  out.push_back({.key = key,
                 .value = fmt::format("{}", fmt::join(items, ", ")),
                 .where = value.location(),
                 .in_file = true});
}

Sweep sweep_of(const Assignment& assignment) {
  Sweep sweep{assignment.key, split_list(assignment.value), assignment.where};
  if (sweep.values.empty())
    throw InputError(fmt::format("{}: {}: needs values to sweep", sweep.where, sweep.key));
  if (sweep.key == "strategies" || sweep.key == "index.source_hiding") {
    throw InputError(
        fmt::format("{}: {}: needs no sweep; give it a list, and all in it are compared",
                    sweep.where, sweep.key));
  }
  return sweep;
}

std::optional<Sweep> read_sweep(const runtime::YamlValue& value) {
  Assignments swept;
  for (const auto& [name, inner] : value.map().take_rest()) flatten(name, inner, swept);
  if (swept.size() > 1) value.fail("only one parameter can be swept at a time");
  return swept.empty() ? std::nullopt : std::optional(sweep_of(swept[0]));
}

Scenario read_scenario(const runtime::YamlValue& root, std::string title, Origin origin) {
  Scenario scenario{.title = std::move(title)};
  runtime::YamlMap map = root.map();
  if (const auto value = map.take("title")) scenario.title = value->text();
  if (const auto value = map.take("description")) scenario.description = value->text();
  std::ranges::replace(scenario.description, '\n', ' ');
  if (const auto value = map.take("sweep")) scenario.sweep = read_sweep(*value);
  std::vector<std::string> from_paper;
  if (const auto value = map.take("from_paper")) {
    for (const runtime::YamlValue& key : value->list())
      from_paper.push_back(canonical_key(key.text()));
  }
  for (const auto& [name, value] : map.take_rest()) flatten(name, value, scenario.assignments);
  for (Assignment& assignment : scenario.assignments) {
    assignment.origin = std::ranges::count(from_paper, assignment.key) > 0 ? Origin::paper : origin;
  }
  return scenario;
}

Assignment assignment_from(const std::string& flag, const std::string& text,
                           std::string_view form) {
  const auto [key, value] = split_at_equals(text);
  if (key.empty() || value.empty())
    throw InputError(fmt::format("{}: expected {}, not '{}'", flag, form, text));
  return {canonical_key(key), value, flag};
}

}  // namespace

void Scenario::set(const std::string& key_and_value) {
  const Assignment assignment = assignment_from("--set", key_and_value, "KEY=VALUE");
  set_from_flag(assignment.where, assignment.key, assignment.value);
}

void Scenario::set_from_flag(const std::string& flag, const std::string& key,
                             const std::string& value) {
  if (value.empty()) return;
  assignments.push_back({key, std::string(runtime::trim(value)), flag});
  if (sweep && sweep->key == key) sweep.reset();
}

void Scenario::set_sweep(const std::string& flag, const std::string& key_and_values) {
  sweep = sweep_of(assignment_from(flag, key_and_values, "KEY=A,B,..."));
}

std::vector<Assignments> Scenario::variants() const {
  if (!sweep) return {assignments};
  std::vector<Assignments> variants;
  for (const std::string& value : sweep->values) {
    variants.emplace_back(assignments).push_back({sweep->key, value, sweep->where});
  }
  return variants;
}

Scenario parse_scenario(const std::string& yaml, const std::string& name, Origin origin) {
  try {
    return read_scenario(runtime::YamlValue::parse(yaml, name),
                         std::filesystem::path(name).filename(), origin);
  } catch (const runtime::ConfigError& error) {
    throw InputError(error.what());
  }
}

Scenario load_scenario(const std::string& path_or_name) {
  std::error_code ignored;
  const bool is_file = std::filesystem::exists(path_or_name, ignored) &&
                       !std::filesystem::is_directory(path_or_name, ignored);
  if (!is_file)
    return parse_scenario(built_in_scenario_text(path_or_name), path_or_name, Origin::assumed);
  std::string text;
  try {
    text = runtime::read_text_file(path_or_name);
  } catch (const std::runtime_error& error) {
    throw InputError(error.what());
  }
  return parse_scenario(text, path_or_name, Origin::given);
}

std::vector<std::string> built_in_scenario_names() {
  std::vector<std::string> names;
  for (const auto& [name, text] : embedded_files()) {
    if (name.ends_with(scenario_suffix))
      names.emplace_back(name.substr(0, name.size() - scenario_suffix.size()));
  }
  return names;
}

std::string built_in_scenario_text(const std::string& name) {
  const std::string file =
      canonical_key(name.ends_with(scenario_suffix) ? name : name + std::string(scenario_suffix));
  for (const auto& [candidate, text] : embedded_files()) {
    if (canonical_key(candidate) == file) return std::string(text);
  }
  throw InputError(
      fmt::format("{}: there is no such file, nor such a built-in scenario; those are: {}", name,
                  fmt::join(built_in_scenario_names(), ", ")));
}

}  // namespace paddock::sim
