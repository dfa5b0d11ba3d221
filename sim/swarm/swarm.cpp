#include "paddock/sim/swarm/swarm.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "paddock/sim/swarm/exchange.hpp"

namespace paddock::sim {
namespace {

/// What the people behind the peers do: come and go, share new files, and want files.
class Behaviour {
 public:
  Behaviour(const SwarmModel& model, Exchange& exchange, std::uint64_t seed)
      : model_(model),
        exchange_(exchange),
        random_(seed),
        catalogue_(model.files.popularity.weights(model.files.count)),
        asked_for_tracked_(model.peers.count + 1) {
    exchange_.add_file(model.tracked.size);
    for (std::size_t i = 0; i < model.files.count; ++i) add_file();
    for (std::size_t i = 0; i < model.peers.count; ++i) add_peer();
    seed_tracked_file();
    schedule_request(0, Kind::request, model.peers.requests_per_hour);
    schedule_request(0, Kind::tracked_request, model.tracked.requests_per_hour);
  }

  void run_until(Time end) {
    while (!events_.empty() && events_.top().time <= end) {
      const Event event = events_.top();
      events_.pop();
      exchange_.advance_to(event.time);
      if (event.kind == Kind::toggle) {
        toggle(event.time, event.peer);
      } else if (event.kind == Kind::request) {
        request(event.peer);
        schedule_request(event.time, event.kind, model_.peers.requests_per_hour);
      } else {
        request_tracked(event.peer);
        schedule_request(event.time, event.kind, model_.tracked.requests_per_hour);
      }
    }
    exchange_.advance_to(end);
  }

 private:
  enum class Kind : std::uint8_t { toggle, request, tracked_request };

  struct Event {
    Time time = 0;
    NodeId peer = 0;
    Kind kind = Kind::toggle;

    bool operator>(const Event& other) const {
      return std::tie(time, peer, kind) > std::tie(other.time, other.peer, other.kind);
    }
  };

  FileNumber add_file() { return exchange_.add_file(model_.files.content.draw_size(random_)); }
  FileNumber draw_from_catalogue() { return static_cast<FileNumber>(1 + catalogue_.draw(random_)); }

  void add_peer() {
    const SwarmModel::Peers& peers = model_.peers;
    const AccessType access = model_.population.draw(random_);
    const NodeId peer = exchange_.add_peer(access, random_.chance(peers.source_exchange));
    if (access == AccessType::gprs || peers.dsl_downloads) downloaders_.push_back(peer);
    for (std::size_t i = 0; i < peers.initial_files; ++i)
      exchange_.share(peer, draw_from_catalogue());
    if (random_.chance(peers.mean_on / (peers.mean_on + peers.mean_off))) exchange_.go_online(peer);
    schedule_toggle(0, peer);
  }

  /// A diffusion above 0 gives at least one peer the file.
  void seed_tracked_file() {
    const auto peers = static_cast<double>(model_.peers.count);
    for (auto left = static_cast<std::size_t>(std::ceil(model_.tracked.diffusion * peers));
         left > 0;) {
      const auto peer = static_cast<NodeId>(1 + random_.below(model_.peers.count));
      if (asked_for_tracked_[peer]) continue;
      asked_for_tracked_[peer] = true;
      exchange_.share(peer, Exchange::tracked_file);
      --left;
    }
  }

  void schedule_toggle(Time now, NodeId peer) {
    const Time mean = exchange_.online(peer) ? model_.peers.mean_on : model_.peers.mean_off;
    events_.push({now + random_.exponential(mean), peer, Kind::toggle});
  }

  /// One Poisson process stands for all downloaders. Arrivals for those offline are dropped.
  void schedule_request(Time now, Kind kind, double per_peer_and_hour) {
    const double rate = per_peer_and_hour / hour * static_cast<double>(downloaders_.size());
    if (rate <= 0) return;
    const Time time = now + random_.exponential(1 / rate);
    events_.push({time, downloaders_[random_.below(downloaders_.size())], kind});
  }

  void toggle(Time now, NodeId peer) {
    if (exchange_.online(peer)) {
      exchange_.go_offline(peer);
    } else {
      exchange_.go_online(peer);
      if (random_.chance(model_.peers.new_file_chance))
        exchange_.share(peer, new_files_.emplace_back(add_file()));
    }
    schedule_toggle(now, peer);
  }

  void request(NodeId peer) {
    if (!exchange_.online(peer)) return;
    const bool wants_new = !new_files_.empty() && random_.chance(model_.files.new_file_requests);
    exchange_.request(
        peer, wants_new ? new_files_[random_.below(new_files_.size())] : draw_from_catalogue());
  }

  void request_tracked(NodeId peer) {
    if (!exchange_.online(peer) || asked_for_tracked_[peer]) return;
    asked_for_tracked_[peer] = exchange_.request(peer, Exchange::tracked_file);
  }

  const SwarmModel& model_;
  Exchange& exchange_;
  Random random_;
  WeightedChoice catalogue_;
  std::vector<NodeId> downloaders_;
  std::vector<FileNumber> new_files_;
  std::vector<bool> asked_for_tracked_;
  std::priority_queue<Event, std::vector<Event>, std::greater<>> events_;
};

}  // namespace

SwarmOutcome run_swarm(const SwarmModel& model, Hiding hiding, std::uint64_t seed,
                       Progress& progress) {
  Exchange exchange(model, hiding, seed);
  Behaviour behaviour(model, exchange, seed);
  constexpr int steps = 100;
  for (int step = 1; step <= steps; ++step) {
    behaviour.run_until(model.duration * step / steps);
    progress.advance(1.0 / steps);
  }
  return exchange.finish();
}

}  // namespace paddock::sim
