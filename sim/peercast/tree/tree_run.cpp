#include "paddock/sim/peercast/tree/tree_run.hpp"

#include <limits>
#include <utility>

#include "paddock/policy/freshness/update_filter.hpp"

namespace paddock::sim {
namespace {

std::vector<std::size_t> host_capacities(const PeercastModel::Tree& tree, bool central,
                                         const Script& script, Random random) {
  std::vector<std::size_t> capacities(
      script.hosts(), central ? std::numeric_limits<std::size_t>::max() : tree.fan_out);
  for (std::size_t peer = 0; tree.mixed_capacity && peer < script.peers; ++peer) {
    // The paper's mix: 20 % take one child, 45 % five and 35 % ten.
    const double draw = random.uniform();
    capacities[peer] = draw < 0.2 ? 1 : draw < 0.65 ? 5 : 10;
  }
  return capacities;
}

}  // namespace

TreeRun::TreeRun(const PeercastModel& model, bool central, const Script& script, std::uint64_t seed)
    : model_(model),
      central_(central),
      script_(script),
      random_(seed, 5),
      forest_(script, host_capacities(model.tree, central, script, Random(seed, 6))),
      stability_(model.sinking, script.hosts()),
      walk_(model, script, forest_, stability_, random_),
      links_(model.network, script.hosts(), random_),
      meter_(script, model.duration),
      feeds_(forest_.size()),
      members_(forest_.size()),
      busy_until_(script.hosts()),
      outcome_{.sent = std::vector<std::size_t>(script.hosts())} {
  for (NodeIndex node = 0; node < forest_.size(); ++node) {
    feeds_[node].value = feeds_[node].last_sent = script.first_values[forest_[node].item];
  }
  build();
}

SchemeOutcome TreeRun::run() {
  for (std::size_t item = 0; item < script_.items(); ++item) {
    const Script::Outage& outage = script_.outage_of(item);
    if (outage.until > outage.from)
      schedule(Kind::source_is_back, forest_.root_of(item), outage.until);
  }
  script_.play(
      [&](const Script::Change& change) {
        advance_to(change.time);
        meter_.on_change(change);
        feeds_[forest_.root_of(change.item)].value = change.value;
        pass_on(forest_.root_of(change.item));
      },
      [&](const Script::Departure& departure) {
        advance_to(departure.time);
        depart(departure);
      });
  advance_to(model_.duration);
  finish();
  return outcome_;
}

void TreeRun::advance_to(Time time) {
  while (!events_.empty() && events_.top().time <= time) {
    const Event event = events_.top();
    events_.pop();
    now_ = event.time;
    handle(event);
  }
  now_ = time;
}

void TreeRun::handle(const Event& event) {
  const NodeIndex node = event.node;
  if (event.kind != Kind::update && event.stamp != stability_.session(forest_[node].host)) return;
  switch (event.kind) {
    case Kind::update: receive(event); break;
    case Kind::join: request_join(node, event.other); break;
    case Kind::offers_in:
      // Others were quicker. The request goes on from where it had got to.
      if (!take_best_offer(node)) request_join(node, members_[node].offers.front().parent);
      break;
    case Kind::parent_missed: ask_backups(node); break;
    case Kind::backups_in:
      if (take_best_offer(node)) {
        ++outcome_.backups_used;
      } else {
        recover(node, root_above(node), now_);
      }
      break;
    case Kind::source_is_back: revive(node); break;
  }
}

void TreeRun::schedule(Kind kind, NodeIndex node, Time time, NodeIndex other) {
  events_.push({time, 0, node, other, stability_.session(forest_[node].host), kind});
}

void TreeRun::receive(const Event& event) {
  Feed& feed = feeds_[event.node];
  if (event.stamp < feed.newest_received) return;  // overtaken on the way
  feed.newest_received = event.stamp;
  feed.value = event.value;
  meter_.set_value(event.node, now_, event.value);
  if (central_) return;
  if (forest_[event.node].parent == event.other) count_heartbeats(event.node);
  links_.count(forest_[event.node].host, forest_[event.other].host, true);
  pass_on(event.node);
}

void TreeRun::pass_on(NodeIndex parent) {
  for (const NodeIndex child : forest_[parent].children) consider_sending(child);
}

void TreeRun::consider_sending(NodeIndex child) {
  const Forest::Node& to = forest_[child];
  const Forest::Node& from = forest_[to.parent];
  const double value = feeds_[to.parent].value;
  Feed& feed = feeds_[child];
  const policy::Tolerances tolerances{model_.tree.missed_update_fix ? from.tolerance : 0,
                                      to.tolerance};
  if (!policy::should_forward(value, feed.last_sent, tolerances)) return;

  feed.last_sent = value;
  ++outcome_.messages.updates;
  ++outcome_.sent[from.host];
  Time& busy_until = busy_until_[from.host];
  busy_until = std::max(busy_until, now_) + model_.network.processing;
  // Opening a connection takes a round trip.
  const double trips = central_ || links_.connects(from.host, to.host) ? 1 : 3;
  const Time arrival =
      busy_until + trips * script_.geography.delay(from.host, to.host, model_.network.update_size);
  if (!central_) links_.count(from.host, to.host, forest_.is_root(to.parent));
  if (arrival <= model_.duration)
    events_.push({arrival, value, child, to.parent, ++feed.updates_sent});
}

/// Those of the silence that ends now: a probe and an answer for each interval without an update.
void TreeRun::count_heartbeats(NodeIndex child) {
  const Time silence = now_ - std::exchange(feeds_[child].last_heard, now_);
  if (central_ || silence < model_.tree.heartbeat_interval) return;
  const auto probes = static_cast<std::size_t>(silence / model_.tree.heartbeat_interval);
  outcome_.messages.heartbeats += 2 * probes;
  outcome_.sent[forest_[child].host] += probes;
  outcome_.sent[forest_[forest_[child].parent].host] += probes;
}

void TreeRun::attach(NodeIndex child, NodeIndex parent) {
  feeds_[child].last_heard = now_;
  after_retuning(forest_.attach(child, parent));
  // A parent that is waiting for a value passes that on, rather than set the child back.
  const Feed& above = feeds_[parent];
  if (above.newest_received == above.updates_sent) consider_sending(child);
  // The registry is told of the source's children.
  if (forest_.is_root(parent) && model_.sources.registry && !central_) tell(parent, parent);
}

void TreeRun::detach(NodeIndex child) {
  count_heartbeats(child);
  members_[child].orphaned = now_;
  after_retuning(forest_.detach(child));
}

/// A node whose tolerance has changed tells its parent, and its own filters change too.
void TreeRun::after_retuning(const std::vector<NodeIndex>& nodes) {
  for (const NodeIndex node : nodes) {
    pass_on(node);
    if (forest_[node].parent == no_node) continue;
    tell(node, forest_[node].parent);
    consider_sending(node);
  }
}

Time TreeRun::tell(NodeIndex from, NodeIndex to) {
  ++outcome_.messages.upkeep;
  ++outcome_.sent[forest_[from].host];
  return script_.geography.delay(forest_[from].host, forest_[to].host, model_.network.control_size);
}

void TreeRun::finish() {
  outcome_.loss_of_fidelity = meter_.loss();
  for (NodeIndex node = 0; node < forest_.size(); ++node) {
    if (forest_[node].parent != no_node) count_heartbeats(node);
  }
  for (std::size_t item = 0; item < script_.items(); ++item) {
    for (const auto& [node, depth] : forest_.subtree(forest_.root_of(item))) {
      if (depth > 0) outcome_.depth.add(static_cast<double>(depth));
    }
  }
  for (PeerIndex peer = 0; peer < script_.peers; ++peer) {
    outcome_.most_dependants = std::max(outcome_.most_dependants, forest_.dependants(peer));
  }
}

SchemeOutcome run_peercast(const PeercastModel& model, const Script& script, std::uint64_t seed) {
  return TreeRun(model, false, script, seed).run();
}

SchemeOutcome run_central(const PeercastModel& model, const Script& script, std::uint64_t seed) {
  PeercastModel star = model;
  star.tree = {.construction = Construction::round_robin, .offers = 1};
  return TreeRun(star, true, script, seed).run();
}

}  // namespace paddock::sim
