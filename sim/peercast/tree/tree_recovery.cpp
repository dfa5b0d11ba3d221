#include <cmath>

#include "paddock/sim/peercast/tree/tree_run.hpp"

namespace paddock::sim {

void TreeRun::depart(const Script::Departure& departure) {
  const std::vector<CopyIndex>& nodes = script_.copies_of_peer[departure.peer];
  for (const NodeIndex node : nodes) leave_tree(node, departure.graceful);
  stability_.on_return(departure.peer, now_);
  links_.start_afresh(departure.peer, random_);
  measure_distances(departure.peer);
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    forest_.set_tolerance(nodes[i], departure.new_tolerances[i]);
    meter_.set_tolerance(nodes[i], now_, departure.new_tolerances[i]);
    members_[nodes[i]].orphaned = now_;
    request_join(nodes[i], root_above(nodes[i]));
  }
}

void TreeRun::leave_tree(NodeIndex node, bool graceful) {
  const NodeIndex grandfather = forest_[node].parent;
  if (grandfather != no_node) {
    if (graceful) tell(node, grandfather);
    detach(node);
  }
  const bool via_grandfather = model_.tree.recovery.via_grandfather && grandfather != no_node;
  while (!forest_[node].children.empty()) {
    const NodeIndex child = forest_[node].children.back();
    const Time interval = model_.tree.heartbeat_interval;
    const Time next_probe = now_ + interval - std::fmod(now_ - feeds_[child].last_heard, interval);
    detach(child);
    if (graceful) {
      recover(child, via_grandfather ? grandfather : root_above(node), now_ + tell(node, child));
    } else {
      schedule(Kind::parent_missed, child, next_probe + model_.tree.heartbeat_timeout);
    }
  }
}

void TreeRun::ask_backups(NodeIndex orphan) {
  // The probe that got no answer.
  ++outcome_.messages.heartbeats;
  ++outcome_.sent[forest_[orphan].host];
  Time slowest = 0;
  for (ParentOffer& backup : members_[orphan].offers) {
    backup.delay = tell(orphan, backup.parent) + tell(backup.parent, orphan);
    slowest = std::max(slowest, backup.delay);
  }
  schedule(Kind::backups_in, orphan, now_ + slowest);
}

/// From `start` on, the orphan joins again at `target`: with its subtree, or each of them alone.
void TreeRun::recover(NodeIndex orphan, NodeIndex target, Time start) {
  std::vector<std::pair<NodeIndex, Time>> to_tell{{orphan, start}};
  while (!to_tell.empty()) {
    const auto [node, time] = to_tell.back();
    to_tell.pop_back();
    schedule(Kind::join, node, time, target);
    while (model_.tree.recovery.all && !forest_[node].children.empty()) {
      const NodeIndex child = forest_[node].children.back();
      to_tell.emplace_back(child, time + tell(node, child));
      detach(child);
    }
  }
}

/// A source that is back gets its children from the registry, if they have waited for it.
/// Otherwise the tree is gone, and each peer finds the source with its next try.
void TreeRun::revive(NodeIndex root) {
  if (central_ || (model_.sources.registry && model_.sources.outage <= model_.sources.hold)) {
    // Its question to the registry, and the answer.
    outcome_.messages.upkeep += 2;
    for (const NodeIndex child : forest_[root].children) tell(root, child);
    return;
  }
  for (const auto& [node, depth] : forest_.subtree(root)) {
    if (node == root) continue;
    detach(node);
    schedule(Kind::join, node, now_ + random_.uniform() * model_.tree.heartbeat_interval, root);
  }
}

}  // namespace paddock::sim
