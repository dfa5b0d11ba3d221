#include "paddock/sim/overlay/network/mesh.hpp"

namespace paddock::sim::overlay {

std::vector<Key> Mesh::leave(PeerId peer, OperationCost& cost) {
  PeerId heir = no_peer;
  for (const Links::Link& link : links_.of(peer)) {
    if (cost.send(peer, link.peer)) heir = link.peer;
  }
  if (heir != no_peer) {
    for (const Key file : locations_.clear(peer)) locations_.put(file, heir);
  }
  return repair(peer, cost);
}

std::vector<Key> Mesh::repair(PeerId peer, OperationCost& cost) {
  for (const PeerId neighbour : links_.isolate(peer)) {
    if (peers_.is_up(neighbour)) add_links(neighbour, cost);
  }
  return locations_.clear(peer);
}

bool Mesh::store(PeerId origin, Key file, OperationCost& /*cost*/) {
  locations_.put(file, origin);
  return true;
}

std::optional<PeerId> Mesh::lookup(PeerId origin, Key file, OperationCost& cost) {
  const PeerId keeper = locations_.keeper(file);
  if (!links_.flood(origin, keeper, shape_.ttl, cost)) return {};
  cost.send(keeper, origin);
  return keeper;
}

void Mesh::add_links(PeerId peer, OperationCost& cost) {
  const std::size_t wanted = std::min(shape_.links, peers_.online().size() - 1);
  std::vector<PeerId> added;
  while (links_.of(peer).size() < wanted) {
    const PeerId other = peers_.any_online(random_);
    if (other == peer || links_.are_connected(peer, other)) continue;
    links_.connect(peer, other);
    added.push_back(other);
  }
  cost.ask_all(peer, added);
}

}  // namespace paddock::sim::overlay
