#include "paddock/sim/overlay/network/network_model.hpp"

#include <array>

namespace paddock::sim::overlay {
namespace {

// A run keeps its lookups, and every peer that there has been, in memory.
constexpr double most_lookups_in_a_run = 1e8;
constexpr double most_departures_in_a_run = 1e7;
constexpr double most_intervals_in_a_run = 1e5;

void read_delay(ParameterReader& reader, const std::string& key, Milliseconds& field) {
  Time time = field / 1000.0;
  reader.duration({key}, time, {0.001, minute});
  field = static_cast<Milliseconds>(std::lround(time * 1000));
}

void check_network(const NetworkModel& model, const ParameterReader& reader) {
  const auto peers = static_cast<double>(model.peers);
  if (model.warm_up >= model.duration) {
    reader.fail(reader.has("network.warm_up") ? "network.warm_up" : "network.duration",
                "'network.warm_up' must be less than 'network.duration'");
  }
  if (model.delays.farthest < model.delays.nearest) {
    reader.fail(
        reader.has("network.delay.farthest") ? "network.delay.farthest" : "network.delay.nearest",
        "the farthest peers cannot be quicker to reach than the nearest");
  }
  if (model.caches > model.peers)
    reader.fail("network.cache.count", "there cannot be more caches than peers");
  if (peers * model.lookups_per_hour * model.duration / hour > most_lookups_in_a_run)
    reader.fail("network.lookups_per_hour", "one run would have over 100 million lookups");
  if (model.mean_stay > 0 && peers * model.duration / model.mean_stay > most_departures_in_a_run)
    reader.fail("network.mean_stay", "over 10 million peers would leave in one run");
  if (model.duration / model.cache.interval.count() > most_intervals_in_a_run)
    reader.fail("cache.interval", "one run of the network would have over 100,000 intervals");
}

}  // namespace

std::string to_string(Topology topology) {
  constexpr std::array names{"hybrid", "ring", "flooding"};
  return names.at(static_cast<std::size_t>(topology));
}

NetworkModel read_network_model(ParameterReader& reader, NetworkModel shared) {
  NetworkModel model = std::move(shared);
  reader.duration({"network.duration"}, model.duration, {1, 1e8});
  reader.duration({"network.warm_up"}, model.warm_up);
  reader.count({"network.peers"}, model.peers, {2, 1e6});
  reader.share({"network.s_peer_share"}, model.s_peer_share);
  reader.count({"network.children"}, model.children, {1, 1000});
  reader.count({"network.links"}, model.links, {1, 100});
  reader.count({"network.ttl"}, model.ttl, {0, 1000});
  reader.flag({"network.fingers"}, model.fingers);
  read_delay(reader, "network.delay.nearest", model.delays.nearest);
  read_delay(reader, "network.delay.farthest", model.delays.farthest);
  read_delay(reader, "network.timeout", model.delays.timeout);

  reader.duration({"network.mean_stay"}, model.mean_stay);
  reader.share({"network.crash_share"}, model.crash_share);
  reader.duration({"network.notice_after"}, model.notice_after);
  reader.duration({"network.store_again_after"}, model.store_again_after, {1, 1e9});

  reader.count({"network.files"}, model.files, {1, 1e7});
  model.popularity = read_popularity(reader, "network.", model.popularity);
  reader.number({"network.lookups_per_hour"}, model.lookups_per_hour, {0, 1e6});

  model.caches = std::min(model.caches, model.peers);
  model.cache.strategy = "gain";
  reader.count({"network.cache.count"}, model.caches, {1, 1000});
  reader.count({"network.cache.files"}, model.files_per_cache, {0, 1e7});
  reader.choice({"network.cache.strategy"}, model.cache.strategy, policy::strategy_names());
  check_network(model, reader);
  return model;
}

}  // namespace paddock::sim::overlay
