#include "paddock/sim/overlay/network/mesh.hpp"

namespace paddock::sim::overlay {

std::vector<Key> Mesh::leave(PeerId peer, Trip& trip) {
  PeerId heir = no_peer;
  for (const Links::Link& link : links_.of(peer)) {
    if (trip.send(peer, link.peer)) heir = link.peer;
  }
  if (heir != no_peer) {
    for (const Key file : shelves_.clear(peer)) shelves_.put(file, heir);
  }
  return repair(peer, trip);
}

std::vector<Key> Mesh::repair(PeerId peer, Trip& trip) {
  for (const PeerId neighbour : links_.isolate(peer)) {
    if (peers_.is_up(neighbour)) add_links(neighbour, trip);
  }
  return shelves_.clear(peer);
}

bool Mesh::store(PeerId origin, Key file, Trip& /*trip*/) {
  shelves_.put(file, origin);
  return true;
}

std::optional<PeerId> Mesh::lookup(PeerId origin, Key file, Trip& trip) {
  const PeerId keeper = shelves_.keeper(file);
  if (!links_.flood(origin, keeper, shape_.ttl, trip)) return {};
  trip.send(keeper, origin);
  return keeper;
}

void Mesh::add_links(PeerId peer, Trip& trip) {
  const std::size_t wanted = std::min(shape_.links, peers_.online().size() - 1);
  std::vector<PeerId> added;
  while (links_.of(peer).size() < wanted) {
    const PeerId other = peers_.any_online(random_);
    if (other == peer || links_.are_connected(peer, other)) continue;
    links_.connect(peer, other);
    added.push_back(other);
  }
  trip.ask_all(peer, added);
}

}  // namespace paddock::sim::overlay
