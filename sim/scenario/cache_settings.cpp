#include "paddock/sim/scenario/cache_settings.hpp"

#include <algorithm>

namespace paddock::sim {

policy::Settings read_strategy_settings(ParameterReader& reader) {
  policy::Settings settings;
  Time interval = settings.interval.count();
  std::size_t threshold = settings.threshold;
  std::string admission = "default";
  reader.duration({"cache.interval", Origin::paper}, interval, {0.001, 1e9});
  reader.count({"cache.threshold", Origin::paper}, threshold, {0, 1e9});
  reader.number({"cache.alpha", Origin::paper}, settings.alpha, {0, 100});
  reader.number({"cache.beta", Origin::paper}, settings.beta, {0, 100});
  reader.choice({"cache.admission"}, admission, {"default", "always", "threshold"});
  settings.interval = policy::Seconds{interval};
  settings.threshold = static_cast<std::uint32_t>(threshold);
  settings.admission = policy::parse_admission_rule(admission);
  return settings;
}

double read_share_for_read_through(ParameterReader& reader) {
  std::string mode = "off";
  double share = policy::default_read_through_share;
  reader.choice({"cache.read_through", Origin::paper}, mode, {"off", "unreachable", "all"});
  if (mode == "unreachable") {
    reader.fail("cache.read_through",
                "'unreachable' cannot be simulated, since every peer in the model can reach every "
                "other; choose off or all");
  }
  if (mode == "off" && !reader.has("cache.read_through_share")) return 0;
  reader.share({"cache.read_through_share"}, share);
  if (share == 0)
    reader.fail("cache.read_through_share", "must be above 0; use --read-through off");
  return mode == "off" ? 0 : share;
}

bool read_serve_while_fetching(ParameterReader& reader, const policy::Settings& cache,
                               bool by_default) {
  const bool reads_through = cache.read_through_share > 0;
  bool serves = by_default || reads_through;
  reader.flag({"cache.serve_while_fetching"}, serves);
  if (reads_through && !serves) {
    reader.fail("cache.serve_while_fetching",
                "must be true with read-through, whose fetch serves its asker");
  }
  return serves;
}

std::vector<std::string> read_strategies(ParameterReader& reader) {
  std::vector<std::string> named = policy::strategy_names();
  const ParameterReader::UnlistedDefaults quiet(reader);
  reader.choices({"strategies"}, named, policy::strategy_names());
  std::vector<std::string> distinct;
  for (const std::string& name : named) {
    if (std::ranges::find(distinct, name) == distinct.end()) distinct.push_back(name);
  }
  return distinct;
}

}  // namespace paddock::sim
