#include "paddock/sim/consistency/consistency_run.hpp"

#include <numeric>
#include <queue>

namespace paddock::sim {
namespace {

class ConsistencyRun {
 public:
  ConsistencyRun(const ConsistencyModel& model, std::uint64_t seed)
      : model_(model),
        topology_(seed, 1),
        files_(seed, 2),
        updates_(seed, 3),
        queries_(seed, 4),
        churn_(seed, 5),
        update_rates_(update_rates(model)),
        update_interval_(1 / std::accumulate(update_rates_.begin(), update_rates_.end(), 0.0)),
        updated_file_(update_rates_),
        wanted_file_(model.popularity.weights(model.files)),
        network_(model, linked_overlay(), random_owners()) {}

  SharingCounts run() {
    for (PeerIndex peer = 0; peer < model_.peers; ++peer) {
      for (std::size_t i = 0; i < model_.initial_replicas; ++i) {
        network_.place_replica(0, wanted_file_.draw(files_), peer);
      }
    }
    events_.push({updates_.exponential(update_interval_), Kind::update});
    events_.push({queries_.exponential(model_.query_interval), Kind::query});
    if (model_.churn.enabled) {
      events_.push({churn_.exponential(model_.churn.disconnection_interval), Kind::disconnection});
      events_.push({model_.churn.repair_interval, Kind::repair});
    }
    while (events_.top().time <= model_.duration) {
      const Event event = events_.top();
      events_.pop();
      handle(event);
    }
    return network_.counts(model_.duration);
  }

 private:
  enum class Kind : std::uint8_t { update, query, disconnection, comeback, repair };

  struct Event {
    Time time = 0;
    Kind kind = Kind::update;
    PeerIndex peer = 0;

    auto operator<=>(const Event&) const = default;
  };

  FloodingOverlay linked_overlay() {
    FloodingOverlay overlay(model_.peers, model_.connections);
    for (PeerIndex peer = 0; peer < model_.peers; ++peer) overlay.top_up(peer, topology_);
    return overlay;
  }

  std::vector<PeerIndex> random_owners() {
    std::vector<PeerIndex> owners(model_.files);
    for (PeerIndex& owner : owners) owner = static_cast<PeerIndex>(files_.below(model_.peers));
    return owners;
  }

  void handle(const Event& event) {
    const Time now = event.time;
    switch (event.kind) {
      case Kind::update:
        network_.update(now, updated_file_.draw(updates_));
        events_.push({now + updates_.exponential(update_interval_), Kind::update});
        break;
      case Kind::query: query(now); break;
      case Kind::disconnection: disconnect(now); break;
      case Kind::comeback: network_.come_back(now, event.peer, topology_); break;
      case Kind::repair:
        network_.repair(now, topology_);
        events_.push({now + model_.churn.repair_interval, Kind::repair});
        break;
    }
  }

  void query(Time now) {
    const PeerIndex asker = online_peer(queries_);
    const std::size_t file = wanted_file_.draw(queries_);
    const bool downloads = queries_.chance(model_.download_share);
    const double choice = queries_.uniform();
    network_.query(now, file, asker, downloads ? std::optional(choice) : std::nullopt);
    events_.push({now + queries_.exponential(model_.query_interval), Kind::query});
  }

  void disconnect(Time now) {
    const ConsistencyModel::Churn& churn = model_.churn;
    const std::size_t online = network_.overlay().online().size();
    const double most_offline = churn.offline_share * static_cast<double>(model_.peers) + 1e-9;
    if (online > 1 && static_cast<double>(model_.peers - online + 1) <= most_offline) {
      const PeerIndex peer = online_peer(churn_);
      network_.leave(now, peer);
      events_.push({now + churn_.exponential(churn.mean_offline), Kind::comeback, peer});
    }
    events_.push({now + churn_.exponential(churn.disconnection_interval), Kind::disconnection});
  }

  PeerIndex online_peer(Random& random) const {
    const std::span<const PeerIndex> online = network_.overlay().online();
    return online[random.below(online.size())];
  }

  const ConsistencyModel& model_;
  Random topology_;
  Random files_;
  Random updates_;
  Random queries_;
  Random churn_;
  std::vector<double> update_rates_;
  Time update_interval_;
  WeightedChoice updated_file_;
  WeightedChoice wanted_file_;
  SharingNetwork network_;
  std::priority_queue<Event, std::vector<Event>, std::greater<>> events_;
};

}  // namespace

SharingCounts run_consistency(const ConsistencyModel& model, std::uint64_t seed) {
  return ConsistencyRun(model, seed).run();
}

}  // namespace paddock::sim
