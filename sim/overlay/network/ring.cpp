#include "paddock/sim/overlay/network/ring.hpp"

#include <utility>

namespace paddock::sim::overlay {
namespace {

/// Whether `key` is in (after, up_to], going round. With equal ends that is the whole ring.
bool is_within(Key key, Key after, Key up_to) { return key - after - 1 <= up_to - after - 1; }

}  // namespace

void Ring::join(PeerId peer, PeerId contact, OperationCost& cost) {
  members_.resize(peers_.count());
  Key place = peers_[peer].key;
  while (places_.contains(place)) ++place;
  // A contact that is down costs a timeout, and the next is tried.
  for (std::size_t tried = 0; tried < size(); ++tried, contact = successor(contact)) {
    if (!cost.send(peer, contact)) continue;
    cost.send(route(contact, place, cost), peer);
    break;
  }
  members_[peer] = {.in_ring = true, .place = place};
  link(peer);
  cost.ask_all(peer, {members_[peer].predecessor, members_[peer].successor});

  OperationCost background(peers_);
  find_fingers(peer, background);
  cost.count(background);
}

void Ring::remove(PeerId member, OperationCost& cost) {
  const PeerId before = members_[member].predecessor;
  const PeerId after = members_[member].successor;
  places_.erase(members_[member].place);
  members_[member].in_ring = false;
  members_[member].fingers = {};
  members_[before].successor = after;
  members_[after].predecessor = before;
  if (peers_.is_up(before)) cost.ask(before, after);
  for_each_finger_to(member, [&](PeerId follower, Finger& finger) {
    if (peers_.is_up(follower)) look_up(follower, finger, cost);
  });
}

void Ring::replace(PeerId member, PeerId heir, OperationCost& cost) {
  members_.resize(peers_.count());
  members_[heir] = {.in_ring = true,
                    .place = members_[member].place,
                    .fingers = std::exchange(members_[member].fingers, {})};
  members_[member].in_ring = false;
  link(heir);
  cost.ask_all(heir, {members_[heir].predecessor, members_[heir].successor});
  for (Finger& finger : members_[heir].fingers) {
    if (contains(finger.peer)) {
      point(heir, finger, finger.peer);
    } else {
      look_up(heir, finger, cost);
    }
  }
  for_each_finger_to(member, [&](PeerId follower, Finger& finger) {
    cost.count(heir, 1);
    point(follower, finger, heir);
  });
}

void Ring::renew_all_fingers() {
  for (const auto& [place, member] : places_) {
    OperationCost uncounted(peers_);
    find_fingers(member, uncounted);
  }
}

PeerId Ring::route(PeerId from, Key key, OperationCost& cost) const {
  PeerId at = from;
  while (!is_within(key, members_[members_[at].predecessor].place, members_[at].place)) {
    if (const auto farther = follow_finger(at, key, cost)) {
      at = *farther;
      continue;
    }
    PeerId next = successor(at);
    while (!cost.send(at, next)) next = successor(next);
    if (is_within(key, members_[at].place, members_[next].place)) return next;
    at = next;
  }
  return at;
}

PeerId Ring::owner(Key key) const {
  const auto found = places_.lower_bound(key);
  return (found == places_.end() ? places_.begin() : found)->second;
}

void Ring::link(PeerId member) {
  Member& joined = members_[member];
  const auto entry = places_.insert_or_assign(joined.place, member).first;
  joined.successor = owner(joined.place + 1);
  joined.predecessor = std::prev(entry == places_.begin() ? places_.end() : entry)->second;
  members_[joined.successor].predecessor = member;
  members_[joined.predecessor].successor = member;
}

void Ring::find_fingers(PeerId member, OperationCost& cost) {
  if (!with_fingers_) return;
  const Key place = members_[member].place;
  const Key next_place = members_[successor(member)].place;
  std::vector<Finger> fingers;
  for (Key step = Key{1} << 63; step > 0 && !is_within(place + step, place, next_place);
       step /= 2) {
    Finger finger{.target = place + step};
    look_up(member, finger, cost);
    if (!fingers.empty() && fingers.back().peer == finger.peer) fingers.pop_back();
    fingers.push_back(finger);
  }
  members_[member].fingers = std::move(fingers);
}

void Ring::look_up(PeerId member, Finger& finger, OperationCost& cost) {
  const PeerId found = route(member, finger.target, cost);
  cost.send(found, member);
  point(member, finger, found);
}

void Ring::point(PeerId member, Finger& finger, PeerId to) {
  finger.peer = to;
  members_[to].followers.push_back(member);
}

template <typename Action>
void Ring::for_each_finger_to(PeerId gone, Action action) {
  for (const PeerId follower : std::exchange(members_[gone].followers, {})) {
    for (Finger& finger : members_[follower].fingers) {
      if (finger.peer == gone) action(follower, finger);
    }
  }
}

std::optional<PeerId> Ring::follow_finger(PeerId from, Key key, OperationCost& cost) const {
  const Key here = members_[from].place;
  for (const Finger& finger : members_[from].fingers) {
    // A finger that is known to be gone is being looked up anew.
    if (!contains(finger.peer) || !is_within(members_[finger.peer].place, here, key)) continue;
    if (cost.send(from, finger.peer)) return finger.peer;
  }
  return {};
}

}  // namespace paddock::sim::overlay
