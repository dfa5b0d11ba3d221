#include "paddock/sim/consistency/refresh_parameters.hpp"

#include "paddock/sim/scenario/parameter_reader.hpp"

namespace paddock::sim {

void read_refresh_settings(ParameterReader& reader, policy::RefreshSettings& settings) {
  const auto read = [&](const std::string& key, policy::Seconds usual, Time lowest) {
    Time value = usual.count();
    reader.duration({key}, value, {lowest, 1e8});
    return policy::Seconds(value);
  };
  settings.ttr_min = read("pull.ttr_min", settings.ttr_min, 0.1);
  settings.ttr_max = read("pull.ttr_max", settings.ttr_max, 0.1);
  if (settings.ttr_max < settings.ttr_min) {
    if (reader.has("pull.ttr_max")) reader.fail("pull.ttr_max", "is less than pull.ttr_min");
    reader.fail("pull.ttr_min", "is more than pull.ttr_max");
  }
  const policy::Seconds increase = read("pull.increase", settings.ttr_min, 0);
  settings.increase = increase;
  reader.number({"pull.decrease"}, settings.decrease, {1.01, 1000});
  settings.connectivity_weight = read("pull.connectivity_weight", 2 * increase, 0);
}

}  // namespace paddock::sim
