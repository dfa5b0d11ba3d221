// YAML that people write: the services' configuration and the simulator's scenarios.

#include "fuzz/harness/parser.hpp"
#include "paddock/protocol/wire/text.hpp"
#include "paddock/runtime/config/config.hpp"
#include "paddock/runtime/text/decode.hpp"
#include "paddock/sim/consistency/consistency_model.hpp"
#include "paddock/sim/load/load_model.hpp"
#include "paddock/sim/overlay/network/network_model.hpp"
#include "paddock/sim/overlay/sites/sites_run.hpp"
#include "paddock/sim/peercast/model/peercast_model.hpp"
#include "paddock/sim/replay/replay.hpp"
#include "paddock/sim/scenario/scenario.hpp"
#include "paddock/sim/swarm/swarm_model.hpp"

namespace paddock::fuzz {
namespace {

constexpr std::string_view yaml_name = "input.yaml";

bool check_configuration(std::string_view raw) {
  const std::vector<std::string> strategies{"imu", "lru"};
  try {
    const auto root = runtime::YamlValue::parse(runtime::decode_text(raw), std::string(yaml_name));
    const runtime::Config config = read_config(root, "/base", strategies);
    require(config.cache.capacity > 0 && config.cache.interval.count() > 0 &&
                config.crawler.retry_min <= config.crawler.retry_max && !config.subscribers.empty(),
            "the services can work with an accepted configuration");
    return true;
  } catch (const runtime::ConfigError& error) {
    const std::string_view message = error.what();
    require(message.starts_with(yaml_name), "a refusal names the file");
    const auto is_control = [](unsigned char byte) { return byte < ' '; };
    require(protocol::is_utf8(message) && std::ranges::none_of(message, is_control),
            "a refusal is one line of text");
    return false;
  }
}

template <class ReadModel>
void read_variants(const sim::Scenario& scenario, ReadModel read_model) {
  std::vector<sim::Assignments> variants = scenario.variants();
  variants.resize(std::min<std::size_t>(variants.size(), 2));
  for (const sim::Assignments& assignments : variants) {
    sim::ParameterReader reader(assignments);
    read_model(reader);
    require(!reader.finish().empty(), "a model lists its parameters");
  }
}

template <auto ReadModel>
bool check_scenario(std::string_view raw) {
  const auto read = [&] {
    read_variants(
        parse_scenario(runtime::decode_text(raw), std::string(yaml_name), sim::Origin::given),
        ReadModel);
    return true;
  };
  return attempt<sim::InputError>(read).has_value();
}

/// The comparison's model, and the keys that only a live run has.
void read_live_comparison(sim::ParameterReader& reader) { read_load_model(reader, std::nullopt); }

void read_overlay(sim::ParameterReader& reader) {
  sim::overlay::read_network_model(reader, {.cache = sim::overlay::read_sites_model(reader).cache});
}

void read_consistency(sim::ParameterReader& reader) {
  read_consistency_model(reader, policy::RefreshMode::hybrid);
}

void read_peercast(sim::ParameterReader& reader) { read_peercast_model(reader, nullptr); }

/// Its seeds are the parameters as a report lists them, so that no key is left for luck to find.
template <auto ReadModel>
Parser scenario_parser(std::string_view name) {
  sim::ParameterReader defaults({});
  ReadModel(defaults);
  std::vector<std::string> seeds;
  for (const sim::Parameter& parameter : defaults.finish())
    seeds.push_back(parameter.key + ": " + parameter.value + '\n');
  return text_parser(name, check_scenario<ReadModel>, seeds);
}

/// The input is the value of --sweep, and then those of --set, a line each.
bool check_flags(std::string_view lines) {
  static const sim::Scenario base =
      parse_scenario(sim::built_in_scenario_text("demo"), "demo", sim::Origin::assumed);
  const auto read = [&] {
    sim::Scenario scenario = base;
    scenario.set_sweep("--sweep", std::string(take_line(lines)));
    while (!lines.empty()) scenario.set(std::string(take_line(lines)));
    read_variants(scenario, read_live_comparison);
    return true;
  };
  return attempt<sim::InputError>(read).has_value();
}

std::vector<std::string> configuration_seeds() {
  return {
      "site: a\ndata_dir: ./b\nsecret: c\nsubscribers: [10.0.0.0/8]\nlog_level: info\n",
      ("index:\n  listen: 0.0.0.0:4661\n  source_hiding: first\n  name: \"a\"\n  keep_alive: 5m\n"
       "  request_log: {enabled: yes, max_size: 1 GiB}\n"),
      "cache:\n\tcapacity: 10 GiB\n\tstrategy: LRU\n\tbeta: 0.5\n\tadvertise: 10.0.0.1\n",
      ("crawler:\n  servers:\n  - &a localhost:1\n  - *a\n  - ed2k://|server|10.0.0.1|2|/\n"
       "  retry_min: 1s\n  searches_per_minute: 1.5\n"),
      ("---\nradius: {listen: 'localhost:1813', secret: s, clients: 10.0.0.1}\n"
       "control:\n  blocked_hashes: [a.txt]\ncluster:\n  nats: []\n"),
      "cluster:\n  nats: [tls://user:word@localhost:4222]\n  name: a\n  replicas: 3\n",
      ("cache:\n  follow:\n"
       "  - {name: a.txt, url: 'http://localhost/a b', mode: afca, ttr_min: 5s}\n")};
}

}  // namespace

Target settings_target() {
  std::vector<std::string> scenarios;
  for (const char* name : {"demo", "drift", "flash-crowd", "large-files", "mixed-sizes", "paper"})
    scenarios.push_back(sim::built_in_scenario_text(name));
  return {
      text_parser("configuration", check_configuration, configuration_seeds()),
      text_parser("comparison", check_scenario<read_live_comparison>, scenarios),
      text_parser(
          "swarm", check_scenario<sim::read_swarm_model>,
          {"runs: 2\nduration: 2h\npeers: {count: 100, source_exchange: 5%}\n"
           "index:\n  source_hiding: [first, off]\nsweep:\n  cache.link: [1 Gbit/s]\n",
           "cache: {read_through: all, read_through_share: 20%, serve_while_fetching: yes}\n"}),
      text_parser("flags", check_flags, {"cache.capacity=10%,1 GiB\nruns=3\nstrategies=imu,lru"}),
      scenario_parser<read_overlay>("overlay"),
      scenario_parser<read_consistency>("consistency"),
      scenario_parser<read_peercast>("peercast"),
      scenario_parser<sim::read_replay_model>("replay"),
      scenario_parser<sim::read_swarm_model>("swarm_keys"),
  };
}

}  // namespace paddock::fuzz
