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
