#include <fmt/format.h>

#include <array>

#include "paddock/sim/command/scenario_options.hpp"
#include "paddock/sim/overlay/network/network_study.hpp"
#include "paddock/sim/overlay/sites/sites_study.hpp"
#include "paddock/sim/scenario/text.hpp"

namespace paddock::sim {
namespace overlay {
namespace {

constexpr const char* default_workload = "three-sites";

/// The keys outside `network` that the network's half uses too.
constexpr std::array<std::string_view, 7> keys_of_both_halves{
    "runs",           "cluster.requests_per_copy",
    "cache.interval", "cache.threshold",
    "cache.alpha",    "cache.beta",
    "cache.admission"};

struct Halves {
  bool network = true;
  bool sites = true;
};

/// A sweep runs only the halves that it would change.
Halves halves_to_run(const std::string& only, const std::optional<Sweep>& sweep) {
  const std::string name = canonical_key(only);
  if (!name.empty() && name != "network" && name != "sites")
    throw InputError(fmt::format("--only: '{}' is not one of: network, sites", only));
  Halves halves{.network = name != "sites", .sites = name != "network"};
  if (!sweep || std::ranges::count(keys_of_both_halves, sweep->key) > 0) return halves;
  (sweep->key.starts_with("network.") ? halves.sites : halves.network) = false;
  if (!halves.network && !halves.sites) {
    throw InputError(
        fmt::format("{}: {}: has no effect with --only {}", sweep->where, sweep->key, name));
  }
  return halves;
}

/// Puts this command's defaults under what the scenario says.
void add_defaults(Scenario& scenario) {
  // Those of `compare` would make a run take minutes.
  Assignments defaults{{"runs", "5", "", Origin::assumed},
                       {"strategies", "imu, gain", "", Origin::assumed}};
  const auto is_workload = [](const Assignment& each) { return each.key.starts_with("files."); };
  if (std::ranges::none_of(scenario.assignments, is_workload)) {
    std::ranges::move(load_scenario(default_workload).assignments, std::back_inserter(defaults));
  }
  scenario.assignments.insert(scenario.assignments.begin(), defaults.begin(), defaults.end());
}

std::pair<NetworkModel, SitesModel> read_both_models(ParameterReader& reader) {
  SitesModel sites = read_sites_model(reader);
  if (sites.workload.groups.empty())
    reader.fail("files", "there is no group of files; docs/simulating/simulator.md has an example");
  const NetworkModel shared{
      .runs = sites.runs, .cache = sites.cache, .requests_per_copy = sites.requests_per_copy};
  return {read_network_model(reader, shared), std::move(sites)};
}

class OverlayCommand final : public Command {
 public:
  [[nodiscard]] std::string summary() const override {
    return "Compare a ring of trees with a ring and flooding, and joined caches with lone ones";
  }

  void declare(Options& options) override {
    options.text("scenario", "FILE|NAME", scenario_name_,
                 fmt::format("A YAML file, or the sites' workload: one of {} (default {})",
                             fmt::join(built_in_scenario_names(), ", "), default_workload));
    options.text("--only", "HALF", only_, "network or sites");
    changes_.shorthand(options, "--runs", "N", "runs", "Independent runs");
    changes_.sweeping_shorthand(options, "--peers", "N,...", "network.peers",
                                "Peers in the network");
    changes_.sweeping_shorthand(options, "--s-peers", "SHARE,...", "network.s_peer_share",
                                "The share of them that are in trees");
    changes_.sweeping_shorthand(options, "--sites", "N,...", "sites.count",
                                "Sites, each with a cache");
    changes_.shorthand(options, "--strategy", "A,B,...", "strategies",
                       "The sites' strategies (default imu,gain)");
    changes_.sweeping_shorthand(options, "--capacity", "SIZE,...", "cache.capacity",
                                "Each site's cache");
    changes_.sweeping_shorthand(options, "--requests-per-copy", "N,...",
                                "cluster.requests_per_copy",
                                "The requests in an interval that earn a file a copy");
    changes_.declare(options);
    options.flag("--no-extras", no_extras_,
                 "Do not try other shares of s-peers, other requests per copy, or site changes");
  }

  Report run(const RunContext& context) override {
    Scenario scenario{.title = "A hybrid network, and joined caches"};
    if (!scenario_name_.empty()) scenario = load_scenario(scenario_name_);
    add_defaults(scenario);
    changes_.apply(scenario);
    const auto [models, parameters] = read_variants(scenario, read_both_models);
    const Halves halves = halves_to_run(only_, scenario.sweep);

    std::vector<NetworkModel> networks;
    std::vector<SitesModel> sites;
    for (const auto& model : models) {
      networks.push_back(model.first);
      sites.push_back(model.second);
    }
    Report report{
        .title = scenario.title, .description = scenario.description, .parameters = parameters};
    const OverlayStudy study{context, scenario.sweep, !no_extras_ && !scenario.sweep};
    if (halves.network) study_network(networks, study, report);
    if (halves.sites) study_sites(sites, study, report);
    return report;
  }

 private:
  std::string scenario_name_;
  std::string only_;
  bool no_extras_ = false;
  ScenarioOptions changes_;
};

}  // namespace
}  // namespace overlay

std::unique_ptr<Command> make_overlay_command() {
  return std::make_unique<overlay::OverlayCommand>();
}

}  // namespace paddock::sim
