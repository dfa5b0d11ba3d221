#include "paddock/sim/peercast/model/peercast_model.hpp"

#include <algorithm>
#include <cmath>

#include "paddock/sim/consistency/refresh_parameters.hpp"
#include "paddock/sim/scenario/parameter_reader.hpp"

namespace paddock::sim {
namespace {

/// Names the one of two keys that the user gave.
void require_order(const ParameterReader& reader, bool in_order, const std::string& lower,
                   const std::string& higher) {
  if (in_order) return;
  if (reader.has(higher)) reader.fail(higher, "is less than " + lower);
  reader.fail(lower, "is more than " + higher);
}

void read_values(ParameterReader& reader, PeercastModel::Values& values, Time duration) {
  reader.duration({"updates.interval", Origin::paper}, values.update_interval, {0.001, 1e6});
  const RecordedValues* recorded = values.recorded.get();
  if (recorded == nullptr) {
    reader.count({"values.items", Origin::paper}, values.items, {1, 1e4});
    reader.number({"values.step"}, values.step, {0, 1e12});
  } else {
    for (const char* key : {"values.items", "values.step"}) {
      if (reader.has(key)) reader.fail(key, "is for the random walk, not for a file of values");
    }
    values.items = recorded->items.size();
    values.paced = !recorded->has_times || recorded->first_change() >= duration;
  }
  reader.flag({"values.paced"}, values.paced);
  if (!values.paced && (recorded == nullptr || !recorded->has_times)) {
    reader.fail("values.paced", "can be false only for a file of values with a time column");
  }
}

void read_interests(ParameterReader& reader, PeercastModel::Interests& interests) {
  reader.count({"peers.fewest_items", Origin::paper}, interests.fewest_items, {1, 1000});
  reader.count({"peers.most_items", Origin::paper}, interests.most_items, {1, 1000});
  require_order(reader, interests.fewest_items <= interests.most_items, "peers.fewest_items",
                "peers.most_items");
  reader.share({"tolerance.strict_share", Origin::paper}, interests.strict_share);
  reader.number({"tolerance.strictest", Origin::paper}, interests.strictest, {0, 1e12});
  reader.number({"tolerance.boundary", Origin::paper}, interests.boundary, {0, 1e12});
  reader.number({"tolerance.laxest", Origin::paper}, interests.laxest, {0, 1e12});
  require_order(reader, interests.strictest <= interests.boundary, "tolerance.strictest",
                "tolerance.boundary");
  require_order(reader, interests.boundary <= interests.laxest, "tolerance.boundary",
                "tolerance.laxest");
}

void read_links(ParameterReader& reader, PeercastModel::Network& network) {
  reader.rate({"network.local_rate", Origin::paper}, network.local_rate);
  reader.rate({"network.remote_rate", Origin::paper}, network.remote_rate);
  reader.size({"network.update_size"}, network.update_size, {1, 1e9});
  reader.size({"network.control_size", Origin::paper}, network.control_size, {1, 1e9});
  // Durations are read to the millisecond only.
  double milliseconds = network.processing * 1000;
  reader.number({"network.processing_ms", Origin::paper}, milliseconds, {0, 1e6});
  network.processing = milliseconds / 1000;
  reader.count({"links.standing", Origin::paper}, network.standing_links, {0, 1000});
  reader.count({"links.promotion_period"}, network.promotion_period, {0, 1e5});
}

void read_tree(ParameterReader& reader, PeercastModel::Tree& tree) {
  const std::vector<std::string> constructions{"random", "round-robin", "locality", "roster"};
  std::string name = "locality";
  reader.choice({"tree.construction", Origin::paper}, name, constructions);
  tree.construction =
      static_cast<Construction>(std::ranges::find(constructions, name) - constructions.begin());
  reader.count({"tree.fan_out", Origin::paper}, tree.fan_out, {1, 1e4});
  reader.flag({"tree.mixed_capacity", Origin::paper}, tree.mixed_capacity);
  reader.count({"tree.offers"}, tree.offers, {1, 100});
  reader.flag({"tree.preference_factor", Origin::paper}, tree.preference_factor);
  reader.flag({"tree.missed_update_fix", Origin::paper}, tree.missed_update_fix);
  reader.flag({"tree.load_balancing", Origin::paper}, tree.load_balancing);
  reader.count({"tree.overload"}, tree.overload, {0, 1e6});

  name = "avg";
  reader.choice({"recovery.policy", Origin::paper}, name, {"avs", "avg", "pvs", "pvg"});
  tree.recovery = {.all = name.front() == 'a', .via_grandfather = name.back() == 'g'};
  reader.count({"recovery.backups", Origin::paper}, tree.backups, {0, 99});
  reader.duration({"heartbeat.interval", Origin::paper}, tree.heartbeat_interval, {0.01, 1e6});
  reader.duration({"heartbeat.timeout"}, tree.heartbeat_timeout, {0, 1e6});
}

void read_departures(ParameterReader& reader, PeercastModel& model) {
  reader.flag({"churn.enabled", Origin::paper}, model.churn.enabled);
  reader.duration({"churn.longest_life"}, model.churn.longest_life, {1, 1e9});
  reader.share({"churn.graceful_share"}, model.churn.graceful_share);
  reader.share({"churn.restless_share"}, model.churn.restless_share);
  reader.duration({"churn.restless_life"}, model.churn.restless_life, {1, 1e9});
  reader.flag({"sinking.enabled", Origin::paper}, model.sinking.enabled);
  reader.share({"sinking.penalty"}, model.sinking.penalty);
  reader.share({"sinking.gain_per_minute"}, model.sinking.gain_per_minute);
  reader.share({"sinking.leaf_only"}, model.sinking.leaf_only);
}

}  // namespace

PeercastModel read_peercast_model(ParameterReader& reader,
                                  std::shared_ptr<const RecordedValues> recorded) {
  PeercastModel model;
  model.values.recorded = std::move(recorded);
  reader.count({"runs"}, model.runs, {1, 1e4});
  reader.duration({"duration"}, model.duration, {1, 1e7});
  read_values(reader, model.values, model.duration);
  reader.count({"peers.count"}, model.peers, {1, 20'000});
  read_interests(reader, model.interests);
  reader.count({"sources.count", Origin::paper}, model.sources.count, {1, 1e4});
  model.sources.count = std::min(model.sources.count, model.values.items);
  reader.duration({"sources.outage"}, model.sources.outage);
  reader.flag({"sources.registry", Origin::paper}, model.sources.registry);
  reader.duration({"sources.hold"}, model.sources.hold);
  read_links(reader, model.network);
  read_tree(reader, model.tree);
  read_departures(reader, model);
  reader.number({"push.connections", Origin::paper}, model.flooding.connections, {1, 100});
  reader.count({"push.ttl", Origin::paper}, model.flooding.ttl, {1, 1000});
  read_refresh_settings(reader, model.flooding.refresh);
  // Once the values have run out nothing can go stale, and that time would flatter every scheme.
  if (model.values.recorded) model.duration = std::min(model.duration, playing_time(model));
  return model;
}

Time playing_time(const PeercastModel& model) {
  const PeercastModel::Values& values = model.values;
  if (!values.paced) return values.recorded->last_change() + values.update_interval;
  const double items_per_source =
      std::ceil(static_cast<double>(values.items) / static_cast<double>(model.sources.count));
  return static_cast<double>(values.recorded->most_changes() + 1) * items_per_source *
         values.update_interval;
}

}  // namespace paddock::sim
