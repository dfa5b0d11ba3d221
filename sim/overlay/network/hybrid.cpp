#include "paddock/sim/overlay/network/hybrid.hpp"

#include <algorithm>

namespace paddock::sim::overlay {

void Hybrid::join(PeerId peer, OperationCost& cost) {
  parents_.resize(peers_.count(), no_peer);
  if (ring_.size() < shape_.t_peers) {
    join_ring(peer, cost);
  } else {
    // So a tree's size follows its share of the keys.
    join_tree(peer, ring_.owner(peers_[peer].key), cost);
  }
}

std::vector<Key> Hybrid::leave(PeerId peer, OperationCost& cost) {
  PeerId taker = ring_.contains(peer) ? heir_of(peer) : parent(peer);
  if (taker == no_peer) taker = ring_.successor(peer);
  if (taker != peer && cost.send(peer, taker)) {
    for (const Key file : locations_.clear(peer)) locations_.put(file, taker);
  }
  cost.count(peer, static_cast<std::uint32_t>(children(peer).size()));
  return repair(peer, cost);
}

std::vector<Key> Hybrid::repair(PeerId peer, OperationCost& cost) {
  if (parent(peer) != no_peer) {
    leave_tree(peer, cost);
  } else if (const PeerId heir = heir_of(peer); heir != no_peer) {
    promote(heir, peer, cost);
  } else if (ring_.contains(peer)) {
    // Any s-peers have crashed too, and are left to their own repair.
    for (const PeerId crashed : tree(peer)) {
      links_.isolate(crashed);
      parents_[crashed] = no_peer;
    }
    ring_.remove(peer, cost);
  }
  return locations_.clear(peer);
}

bool Hybrid::store(PeerId origin, Key file, OperationCost& cost) {
  PeerId at = origin;
  if (root(origin) != ring_.owner(file)) {
    const auto reached = reach_owner(origin, file, cost);
    if (!reached || *reached != ring_.owner(file)) return false;
    // Each peer on the way down keeps the file or passes it to a child, all with the same chance.
    for (at = *reached;;) {
      const std::vector<PeerId> below = children(at);
      const std::size_t choice = random_.below(below.size() + 1);
      if (choice == below.size() || !cost.send(at, below[choice])) break;
      at = below[choice];
    }
  }
  locations_.put(file, at);
  cost.send(at, origin);
  return true;
}

std::optional<PeerId> Hybrid::lookup(PeerId origin, Key file, OperationCost& cost) {
  const bool is_local = root(origin) == ring_.owner(file);
  const auto start = is_local ? origin : reach_owner(origin, file, cost);
  const PeerId keeper = locations_.keeper(file);
  if (!start || !links_.flood(*start, keeper, shape_.ttl, cost)) return {};
  cost.send(keeper, origin);
  return keeper;
}

std::vector<PeerId> Hybrid::children(PeerId peer) const {
  std::vector<PeerId> below;
  for (const Links::Link& link : links_.of(peer)) {
    if (link.peer != parent(peer)) below.push_back(link.peer);
  }
  return below;
}

PeerId Hybrid::root(PeerId peer) const {
  while (parent(peer) != no_peer) peer = parent(peer);
  return peer;
}

std::vector<PeerId> Hybrid::tree(PeerId top) const {
  std::vector<PeerId> members{top};
  for (std::size_t i = 0; i < members.size(); ++i) {
    for (const PeerId child : children(members[i])) members.push_back(child);
  }
  return members;
}

void Hybrid::join_ring(PeerId peer, OperationCost& cost) {
  ring_.join(peer, ring_.size() > 0 ? ring_.owner(draw_key(random_)) : no_peer, cost);
  if (ring_.successor(peer) == peer) return;
  // The successor's tree hands over the files whose keys are now the newcomer's.
  for (const PeerId keeper : tree(ring_.successor(peer))) {
    if (!peers_.is_up(keeper)) continue;
    cost.count(keeper, 1);
    for (const Key file : locations_.files_of(keeper)) {
      if (ring_.owner(file) == peer) locations_.put(file, peer);
    }
  }
}

void Hybrid::join_tree(PeerId peer, PeerId top, OperationCost& cost) {
  // A peer whose t-peer is down waits below it for the heir.
  PeerId at = top;
  if (peers_.is_up(peer) && cost.send(peer, top)) {
    for (auto below = children(at); below.size() >= shape_.children; below = children(at)) {
      const PeerId next = below[random_.below(below.size())];
      // A child that does not answer is as good as gone, so there is room here.
      if (!cost.send(at, next)) break;
      at = next;
    }
    cost.send(at, peer);
  }
  hang(peer, at);
}

void Hybrid::hang(PeerId peer, PeerId new_parent) {
  parents_[peer] = new_parent;
  links_.connect(peer, new_parent);
}

void Hybrid::leave_tree(PeerId peer, OperationCost& cost) {
  const PeerId top = root(peer);
  const std::vector<PeerId> orphans = children(peer);
  links_.isolate(peer);
  parents_[peer] = no_peer;
  for (const PeerId orphan : orphans) join_tree(orphan, top, cost);
}

PeerId Hybrid::heir_of(PeerId t_peer) const {
  const std::vector<PeerId> members = tree(t_peer);
  const auto deepest = std::find_if(members.rbegin(), members.rend(),
                                    [this](PeerId peer) { return peers_.is_up(peer); });
  return deepest == members.rend() ? no_peer : *deepest;
}

void Hybrid::promote(PeerId heir, PeerId t_peer, OperationCost& cost) {
  leave_tree(heir, cost);
  ring_.replace(t_peer, heir, cost);
  // Newcomers who waited for the heir may be more than it has room for.
  for (const PeerId child : links_.isolate(t_peer)) join_tree(child, heir, cost);
}

std::optional<PeerId> Hybrid::reach_owner(PeerId origin, Key key, OperationCost& cost) const {
  PeerId at = origin;
  for (; parent(at) != no_peer; at = parent(at)) {
    if (!cost.send(at, parent(at))) return {};
  }
  return ring_.route(at, key, cost);
}

}  // namespace paddock::sim::overlay
