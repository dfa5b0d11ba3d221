#include "paddock/sim/load/load_model.hpp"

#include <algorithm>

namespace paddock::sim {

protocol::Duration LoadModel::on_wall_clock(Time simulated) const {
  return std::chrono::ceil<protocol::Duration>(std::chrono::duration<double>(simulated / speed_up));
}

LoadModel read_load_model(ParameterReader& reader, std::optional<Time> live_interval) {
  LoadModel model{.scenario = read_comparison_model(reader)};
  if (live_interval) model.speed_up = model.scenario.cache.interval.count() / *live_interval;
  reader.number({"load.speed_up"}, model.speed_up, {0.001, 1e6});
  reader.count({"load.seeds"}, model.seeds, {1, 100'000});
  reader.count({"load.seeds_per_file"}, model.seeds_per_file, {1, 100'000});
  model.seeds_per_file = std::min(model.seeds_per_file, model.seeds);
  reader.duration({"load.share_for"}, model.share_for);
  model.timeout = std::max(model.timeout, hour / model.speed_up);
  reader.duration({"load.timeout"}, model.timeout, {0.1, 1e9});
  return model;
}

}  // namespace paddock::sim
