#include <fmt/format.h>

#include <cmath>

#include "paddock/runtime/admin/admin_client.hpp"
#include "paddock/runtime/config/config.hpp"
#include "paddock/runtime/text/decode.hpp"
#include "paddock/runtime/text/units.hpp"
#include "paddock/sim/command/scenario_options.hpp"
#include "paddock/sim/load/load_report.hpp"
#include "paddock/sim/load/load_run.hpp"

namespace paddock::sim {
namespace {

constexpr std::string_view default_handset_addresses = "127.64.0.0/10";

Time live_interval_of(const runtime::Config& site) {
  return std::chrono::duration<double>(site.cache.interval).count();
}

protocol::HostAndPort index_of(const runtime::Config& site) {
  const protocol::Endpoint index = runtime::dialable(site.index.listen);
  return {index.address.text(), index.port};
}

bool reads_all_through(const runtime::Config& site) {
  return site.cache.read_through == runtime::ReadThrough::all;
}

/// Each of several sites may serve a part of the handsets' addresses alone.
LoadTarget among_subscribers(LoadTarget target, const runtime::Config& site) {
  for (const protocol::AddressRange& range : site.subscribers) {
    const protocol::AddressRange both{std::max(range.first, target.addresses.first),
                                      std::min(range.last, target.addresses.last)};
    if (both.first > both.last) continue;
    target.addresses = both;
    return target;
  }
  throw InputError(fmt::format("--addresses: none is among the subscribers of the index at {}",
                               target.index.text()));
}

/// The live cache has its own configuration, whatever the scenario says.
bool is_for_simulated_cache(const Parameter& parameter) {
  const std::string& key = parameter.key;
  return (key.starts_with("cache.") && key != "cache.interval") || key == "runs" ||
         key == "strategies" || key.ends_with("outside_share");
}

class LoadCommand final : public Command {
 public:
  [[nodiscard]] std::string summary() const override {
    return "Drive running services with simulated handsets over real sockets";
  }

  void declare(Options& options) override {
    options.text("scenario", "FILE|NAME", scenario_name_, "A scenario of compare (default demo)");
    options.text("--config", "FILE", config_file_, "The configuration of the services");
    options.texts("--also", "FILE", other_config_files_,
                  "The configuration of another site, which gets its share of the handsets");
    options.text("--index", "HOST:PORT", index_, "The index server, if not the one in --config");
    options.text("--addresses", "RANGE", addresses_,
                 fmt::format("Addresses of this machine for the handsets (default {})",
                             default_handset_addresses));
    changes_.shorthand(options, "--speed-up", "N", "load.speed_up",
                       "Make links faster and times shorter by this factor (default: the "
                       "scenario's cache.interval over that in --config, or 1)");
    changes_.shorthand(options, "--duration", "TIME", "duration", "Simulated time, such as 2h");
    options.texts("--set", "KEY=VALUE", settings_, "Change any parameter");
    options.flag("--json-progress", json_progress_,
                 "Write the totals so far to standard error, as lines of JSON");
  }

  Report run(const RunContext& context) override {
    const std::optional<runtime::Config> site =
        config_file_.empty() ? std::nullopt : std::optional(read_site(config_file_));
    const std::vector<LoadTarget> targets = choose_targets(site);
    const Scenario scenario = read_scenario();
    ParameterReader reader(scenario.assignments);
    const LoadModel model =
        read_load_model(reader, site ? std::optional(live_interval_of(*site)) : std::nullopt);
    std::vector<Parameter> parameters = reader.finish();
    std::erase_if(parameters, is_for_simulated_cache);
    if (model.scenario.workload.groups.empty()) {
      throw InputError(scenario_name_ + ": there is no group of files under 'files'");
    }

    Progress no_bar;
    const LoadOutcome outcome = run_load(
        model, targets, {context.seed, context.threads, json_progress_ ? no_bar : context.progress},
        [this](const LoadOutcome& so_far) {
          if (json_progress_) std::fputs(load_progress_line(so_far).c_str(), stderr);
        });

    Report report = load_report(model, outcome, site ? Cell(site->cache.strategy) : Cell());
    report.title = scenario.title;
    report.description = fmt::format(
        "Played against the index at {}{}, at {:g} times real speed.", targets.front().index.text(),
        targets.size() > 1 ? fmt::format(" and {} more", targets.size() - 1) : "", model.speed_up);
    report.parameters = std::move(parameters);
    const Time needed = model.scenario.cache.interval.count() / model.speed_up;
    if (site && std::abs(live_interval_of(*site) / needed - 1) > 0.01) {
      report.warnings.push_back(fmt::format(
          "the cache's interval is {}, but the scenario needs {} at this speed-up",
          runtime::format_duration(site->cache.interval),
          runtime::format_duration(model.on_wall_clock(model.scenario.cache.interval.count()))));
    }
    return report;
  }

 private:
  static runtime::Config read_site(const std::string& config_file) {
    try {
      return runtime::load_config(config_file, policy::strategy_names());
    } catch (const runtime::ConfigError& error) {
      throw InputError(error.what());
    }
  }

  [[nodiscard]] Scenario read_scenario() const {
    Scenario scenario = load_scenario(scenario_name_);
    for (const std::string& setting : settings_) scenario.set(setting);
    changes_.apply(scenario);
    if (scenario.sweep && !is_for_simulated_cache({.key = scenario.sweep->key})) {
      throw InputError(fmt::format("{0}: load runs once, and cannot sweep {1}; add --set {1}=VALUE",
                                   scenario.sweep->where, scenario.sweep->key));
    }
    return scenario;
  }

  [[nodiscard]] protocol::HostAndPort choose_index(
      const std::optional<runtime::Config>& site) const {
    if (!index_.empty()) {
      if (auto index = protocol::HostAndPort::parse(runtime::trim(index_))) return *index;
      throw InputError(fmt::format("--index: expected HOST:PORT, not '{}'", index_));
    }
    if (!site) throw InputError("say which services to drive, with --config or --index");
    return index_of(*site);
  }

  [[nodiscard]] std::vector<LoadTarget> choose_targets(
      const std::optional<runtime::Config>& site) const {
    const LoadTarget first = choose_target(choose_index(site), site && reads_all_through(*site));
    if (other_config_files_.empty()) return {first};
    if (!site) throw InputError("--also needs --config, for the first site");
    std::vector<LoadTarget> targets{among_subscribers(first, *site)};
    for (const std::string& file : other_config_files_) {
      const runtime::Config other = read_site(file);
      targets.push_back(
          among_subscribers(choose_target(index_of(other), reads_all_through(other)), other));
    }
    return targets;
  }

  [[nodiscard]] LoadTarget choose_target(const protocol::HostAndPort& index,
                                         bool reads_through) const {
    const auto addresses = protocol::AddressRange::parse(
        addresses_.empty() ? default_handset_addresses : runtime::trim(addresses_));
    if (!addresses) {
      throw InputError(
          fmt::format("--addresses: expected a range such as 10.9.0.0/16, not '{}'", addresses_));
    }
    const auto address = protocol::Ipv4::parse(index.host);
    const bool on_loopback =
        address ? address->is_loopback() : runtime::ascii_lower(index.host) == "localhost";
    if (!on_loopback && addresses->first.is_loopback()) {
      throw InputError(
          fmt::format("the index at {} is not on loopback, and every handset needs an address "
                      "that it can reach; give a range of this machine's with --addresses",
                      index.text()));
    }
    return {index, *addresses, reads_through};
  }

  std::string scenario_name_ = "demo";
  std::string config_file_;
  std::vector<std::string> other_config_files_;
  std::string index_;
  std::string addresses_;
  std::vector<std::string> settings_;
  ScenarioOptions changes_;
  bool json_progress_ = false;
};

}  // namespace

std::unique_ptr<Command> make_load_command() { return std::make_unique<LoadCommand>(); }

}  // namespace paddock::sim
