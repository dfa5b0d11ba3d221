#include "paddock/sim/overlay/network/network_run.hpp"

#include <deque>
#include <map>

#include "paddock/sim/model/workload.hpp"
#include "paddock/sim/overlay/network/hybrid.hpp"
#include "paddock/sim/overlay/network/mesh.hpp"

namespace paddock::sim::overlay {
namespace {

// The workload has stream 0. What one topology draws must not shift what all have in common.
enum Stream : std::uint8_t { churn_stream = 1, origin_stream, store_stream, overlay_stream };

double seconds_of(const OperationCost& cost) { return static_cast<double>(cost.elapsed()) / 1000; }

std::unique_ptr<Overlay> make_overlay(const NetworkModel& model, Topology topology,
                                      const Peers& peers, Random random) {
  if (topology == Topology::flooding)
    return std::make_unique<Mesh>(peers, Mesh::Shape{model.links, model.ttl}, std::move(random));
  const double t_peers = std::round((1 - model.s_peer_share) * static_cast<double>(model.peers));
  // A crashed member counts until it is noticed, which must not make s-peers in a pure ring.
  const bool pure = topology == Topology::ring || t_peers >= static_cast<double>(model.peers);
  const Hybrid::Shape shape{
      .t_peers = pure ? SIZE_MAX : static_cast<std::size_t>(std::max(t_peers, 1.0)),
      .children = model.children,
      .ttl = model.ttl,
      .fingers = model.fingers};
  return std::make_unique<Hybrid>(peers, shape, std::move(random));
}

std::vector<PlannedDownload> draw_lookups(const NetworkModel& model, std::uint64_t seed) {
  const double peers_per_file = static_cast<double>(model.peers) / static_cast<double>(model.files);
  const FileGroup files{.count = model.files,
                        .requests_per_hour = model.lookups_per_hour * peers_per_file,
                        .popularity = model.popularity};
  return generate_workload({.duration = model.duration, .groups = {files}}, seed).downloads;
}

class NetworkRun {
 public:
  NetworkRun(NetworkModel model, Topology topology, std::uint64_t seed)
      : model_(std::move(model)),
        seed_(seed),
        churn_(seed, churn_stream),
        origins_(seed, origin_stream),
        storers_(seed, store_stream),
        peers_(model_.delays),
        overlay_(make_overlay(model_, topology, peers_, Random(seed, overlay_stream))) {
    model_.cache.seed = seed;
    for (const Caching caching : all_cachings)
      lookups_.emplace_back(model_, caching, peers_, *overlay_);
  }

  NetworkFigures run() {
    populate();
    schedule(model_.warm_up, [this] { start_measuring(); });
    schedule_departure();
    for (const PlannedDownload& wanted : draw_lookups(model_, seed_)) {
      advance_to(wanted.time);
      look_up(keys_[wanted.file]);
    }
    advance_to(model_.duration);

    NetworkFigures figures{
        .join_latency = mean_if_any(join_latencies_),
        .store_latency = mean_if_any(store_latencies_),
        .upkeep_messages = quotient(upkeep_, static_cast<double>(join_latencies_.count()))};
    for (std::size_t i = 0; i < lookups_.size(); ++i) {
      lookups_[i].close_interval();
      figures.lookups[i] = lookups_[i].figures();
    }
    return figures;
  }

 private:
  void schedule(Time delay, std::function<void()> event) {
    events_.emplace(now_ + delay, std::move(event));
  }

  void advance_to(Time time) {
    while (!events_.empty() && events_.begin()->first <= time) {
      const auto event = events_.extract(events_.begin());
      now_ = event.key();
      for (LookupRun& each : lookups_) each.caches().advance_to(now_);
      event.mapped()();
    }
    now_ = time;
  }

  void populate() {
    for (std::size_t i = 0; i < model_.peers; ++i) add_peer(false);
    overlay_->settle();
    // Drawn at random, or the caches would all be early peers, and so t-peers.
    while (homes_.size() < model_.caches) {
      const PeerId peer = peers_.any_online(churn_);
      if (std::ranges::find(homes_, peer) == homes_.end()) add_cache(peer);
    }
    for (std::size_t i = 0; i < model_.files; ++i) store(keys_.emplace_back(draw_key(churn_)));
  }

  void start_measuring() {
    measuring_ = true;
    for (LookupRun& each : lookups_) each.start_measuring();
    schedule_interval_end();
  }

  void schedule_interval_end() {
    schedule(model_.cache.interval.count(), [this] {
      for (LookupRun& each : lookups_) each.close_interval();
      schedule_interval_end();
    });
  }

  void schedule_departure() {
    if (model_.mean_stay == 0) return;
    schedule(churn_.exponential(model_.mean_stay / static_cast<double>(model_.peers)), [this] {
      replace_peer(peers_.any_online(churn_));
      schedule_departure();
    });
  }

  void add_peer(bool with_cache) {
    const PeerId peer = peers_.add({draw_key(churn_), churn_.uniform(), churn_.uniform()});
    OperationCost cost(peers_);
    overlay_->join(peer, cost);
    if (with_cache) add_cache(peer);
    if (measuring_) join_latencies_.add(seconds_of(cost));
    count_upkeep(cost);
  }

  void add_cache(PeerId peer) {
    homes_.push_back(peer);
    for (LookupRun& each : lookups_) each.add_cache(peer);
  }

  void replace_peer(PeerId peer) {
    const bool had_cache = std::ranges::find(homes_, peer) != homes_.end();
    peers_.switch_off(peer);
    if (churn_.chance(model_.crash_share)) {
      if (had_cache) {
        for (LookupRun& each : lookups_) each.caches().fail(peer);
      }
      schedule(model_.notice_after, [this, peer] { remove_peer(peer, &Overlay::repair); });
    } else {
      remove_peer(peer, &Overlay::leave);
    }
    add_peer(had_cache);
  }

  void remove_peer(PeerId peer, std::vector<Key> (Overlay::*how)(PeerId, OperationCost&)) {
    OperationCost cost(peers_);
    for (const Key lost : std::invoke(how, *overlay_, peer, cost)) store_later(lost);
    count_upkeep(cost);
    if (std::erase(homes_, peer) == 0) return;
    for (LookupRun& each : lookups_) each.caches().leave(peer);
  }

  void count_upkeep(const OperationCost& cost) {
    if (measuring_) upkeep_ += static_cast<double>(cost.messages());
  }

  void store(Key file) {
    OperationCost cost(peers_);
    if (overlay_->store(peers_.any_online(storers_), file, cost)) {
      store_latencies_.add(seconds_of(cost));
    } else {
      store_later(file);
    }
  }

  void store_later(Key file) {
    schedule(model_.store_again_after, [this, file] { store(file); });
  }

  void look_up(Key file) {
    const PeerId origin = peers_.any_online(origins_);
    const PeerId home = *std::ranges::min_element(
        homes_, {}, [&](PeerId cache) { return peers_.squared_distance(origin, cache); });
    FileLookup search(peers_, *overlay_, origin, file);
    for (LookupRun& each : lookups_) each.look_up(search, home, now_);
  }

  NetworkModel model_;
  std::uint64_t seed_;
  Random churn_;
  Random origins_;
  Random storers_;
  Peers peers_;
  std::unique_ptr<Overlay> overlay_;
  std::deque<LookupRun> lookups_;  // a deque, because they cannot move
  /// The peers with caches, including those whose crash nobody has noticed yet.
  std::vector<PeerId> homes_;
  std::vector<Key> keys_;

  Time now_ = 0;
  std::multimap<Time, std::function<void()>> events_;
  bool measuring_ = false;
  Sample join_latencies_;
  Sample store_latencies_;
  double upkeep_ = 0;
};

}  // namespace

NetworkFigures run_network(const NetworkModel& model, Topology topology, std::uint64_t seed) {
  return NetworkRun(model, topology, seed).run();
}

}  // namespace paddock::sim::overlay
