#include <limits>
#include <queue>

#include "paddock/policy/freshness/poll_schedule.hpp"
#include "paddock/policy/freshness/replica_status.hpp"
#include "paddock/sim/peercast/model/fidelity_meter.hpp"
#include "paddock/sim/peercast/schemes.hpp"

namespace paddock::sim {
namespace {

constexpr Time not_reached = std::numeric_limits<Time>::infinity();

/// Copies do not depend on each other here, so each catches up with its own polls and arrivals
/// just before its item or its peer changes. No host queues.
class FloodingRun {
 public:
  FloodingRun(const PeercastModel& model, policy::RefreshMode mode, const Script& script,
              std::uint64_t seed)
      : model_(model),
        script_(script),
        mode_(mode),
        random_(seed, 5),
        overlay_(script.hosts(), model.flooding.connections),
        meter_(script, model.duration),
        versions_(script.items(), 1),
        floods_(script.outages.size()),
        outcome_{.sent = std::vector<std::size_t>(script.hosts())} {
    for (PeerIndex host = 0; host < script.hosts(); ++host) overlay_.top_up(host, random_);
    policy::RefreshSettings settings = model.flooding.refresh;
    settings.mode = mode;
    for (const Script::Copy& copy : script.copies) {
      Follower& follower = followers_.emplace_back(Follower{
          .one_way = delay(copy.peer, script.source_of(copy.item)), .schedule = {settings, {}}});
      follower.schedule.on_download({});
      plan_poll(follower, 0);
    }
  }

  SchemeOutcome run() {
    script_.play([&](const Script::Change& change) { on_change(change); },
                 [&](const Script::Departure& departure) { on_departure(departure); });
    for (CopyIndex copy = 0; copy < followers_.size(); ++copy) catch_up(copy, model_.duration);
    outcome_.loss_of_fidelity = meter_.loss();
    return outcome_;
  }

 private:
  struct Arrival {
    Time time = 0;
    policy::Version version = 0;
    double value = 0;
    bool pushed = false;
  };

  struct Follower {
    /// When its next poll reaches the source.
    Time poll_time = 0;
    Time one_way = 0;
    /// The soonest last.
    std::vector<Arrival> under_way;
    policy::ReplicaStatus status{1};
    policy::PollSchedule schedule;
  };

  struct TimedFlood {
    std::uint64_t revision = 0;
    /// By host.
    std::vector<Time> delay;
    std::vector<std::size_t> sent;
  };

  void on_change(const Script::Change& change) {
    const CopyIndex first = script_.first_copy[change.item];
    const CopyIndex last = script_.first_copy[change.item + 1];
    for (CopyIndex copy = first; copy < last; ++copy) catch_up(copy, change.time);
    meter_.on_change(change);
    const policy::Version version = ++versions_[change.item];
    if (!policy::uses_push(mode_)) return;

    const TimedFlood& flood = flood_from(script_.source_of(change.item));
    for (PeerIndex host = 0; host < script_.hosts(); ++host) {
      outcome_.sent[host] += flood.sent[host];
      outcome_.messages.updates += flood.sent[host];
    }
    for (CopyIndex copy = first; copy < last; ++copy) {
      expect(followers_[copy],
             {change.time + flood.delay[script_.copies[copy].peer], version, change.value, true});
    }
  }

  void on_departure(const Script::Departure& departure) {
    const std::vector<CopyIndex>& copies = script_.copies_of_peer[departure.peer];
    for (std::size_t i = 0; i < copies.size(); ++i) {
      catch_up(copies[i], departure.time);
      meter_.set_tolerance(copies[i], departure.time, departure.new_tolerances[i]);
      if (mode_ == policy::RefreshMode::push) continue;
      followers_[copies[i]].schedule.on_reconnect(policy::Seconds(departure.time));
      plan_poll(followers_[copies[i]], departure.time);
    }
    const std::vector<PeerIndex> deserted = overlay_.leave(departure.peer);
    overlay_.enter(departure.peer);
    overlay_.top_up(departure.peer, random_);
    for (const PeerIndex host : deserted) overlay_.top_up(host, random_);
  }

  void catch_up(CopyIndex copy, Time now) {
    Follower& follower = followers_[copy];
    while (true) {
      const Time arrival =
          follower.under_way.empty() ? not_reached : follower.under_way.back().time;
      if (std::min(arrival, follower.poll_time) > now) return;
      if (arrival <= follower.poll_time) {
        receive(copy);
      } else {
        poll(copy);
      }
    }
  }

  void receive(CopyIndex copy) {
    Follower& follower = followers_[copy];
    const Arrival arrival = follower.under_way.back();
    follower.under_way.pop_back();
    if (!follower.status.on_push(arrival.version)) return;
    follower.status.on_download(arrival.version);
    meter_.set_value(copy, arrival.time, arrival.value);
    if (!arrival.pushed || mode_ == policy::RefreshMode::push) return;
    follower.schedule.on_push(policy::Seconds(arrival.time));
    plan_poll(follower, arrival.time);
  }

  void poll(CopyIndex copy) {
    Follower& follower = followers_[copy];
    const auto [peer, item, tolerance] = script_.copies[copy];
    const Time now = follower.poll_time;
    ++outcome_.messages.polls;
    ++outcome_.sent[peer];
    follower.schedule.set_connectivity(overlay_.connectivity(peer));
    if (script_.outage_of(item).covers(now)) {
      follower.schedule.on_failure(policy::Seconds(now));
    } else {
      ++outcome_.messages.polls;
      ++outcome_.sent[script_.source_of(item)];
      const bool changed = versions_[item] > follower.status.newest();
      follower.schedule.on_check(policy::Seconds(now), changed ? policy::CheckResult::changed
                                                               : policy::CheckResult::unchanged);
      const Time arrival = now + model_.network.processing + follower.one_way;
      if (changed) expect(follower, {arrival, versions_[item], meter_.true_value(item)});
    }
    plan_poll(follower, now);
  }

  /// A poll opens a connection first, which takes a round trip.
  static void plan_poll(Follower& follower, Time now) {
    const std::optional<policy::Seconds> due = follower.schedule.next_check();
    follower.poll_time = due ? std::max(now, due->count() + 3 * follower.one_way) : not_reached;
  }

  void expect(Follower& follower, const Arrival& arrival) const {
    if (arrival.time > model_.duration) return;
    follower.under_way.insert(
        std::ranges::lower_bound(follower.under_way, arrival.time, std::greater{}, &Arrival::time),
        arrival);
  }

  /// A host passes on the copy that comes first, which need not be the one with the fewest hops.
  const TimedFlood& flood_from(PeerIndex source) {
    TimedFlood& flood = floods_[source - script_.peers];
    if (flood.revision == overlay_.revision()) return flood;
    flood = {overlay_.revision(), std::vector<Time>(script_.hosts(), not_reached),
             std::vector<std::size_t>(script_.hosts())};
    using Hop = std::tuple<Time, PeerIndex, PeerIndex, std::size_t>;
    std::priority_queue<Hop, std::vector<Hop>, std::greater<>> hops;
    hops.emplace(0, source, source, model_.flooding.ttl);
    while (!hops.empty()) {
      auto [time, host, sender, ttl] = hops.top();
      hops.pop();
      if (flood.delay[host] != not_reached) continue;
      flood.delay[host] = time;
      for (const PeerIndex next : overlay_.neighbours(host)) {
        if (next == sender || ttl == 0) continue;
        ++flood.sent[host];
        time += model_.network.processing;
        if (flood.delay[next] == not_reached)
          hops.emplace(time + delay(host, next), next, host, ttl - 1);
      }
    }
    return flood;
  }

  [[nodiscard]] Time delay(PeerIndex from, PeerIndex to) const {
    return script_.geography.delay(from, to, model_.network.update_size);
  }

  const PeercastModel& model_;
  const Script& script_;
  policy::RefreshMode mode_;
  Random random_;
  FloodingOverlay overlay_;
  FidelityMeter meter_;
  std::vector<Follower> followers_;
  /// By item.
  std::vector<policy::Version> versions_;
  /// By source.
  std::vector<TimedFlood> floods_;
  SchemeOutcome outcome_;
};

}  // namespace

SchemeOutcome run_flooding(const PeercastModel& model, policy::RefreshMode mode,
                           const Script& script, std::uint64_t seed) {
  return FloodingRun(model, mode, script, seed).run();
}

}  // namespace paddock::sim
