#pragma once

#include <map>
#include <optional>
#include <vector>

#include "paddock/sim/overlay/network/operation_cost.hpp"

namespace paddock::sim::overlay {

/// The t-network. A member owns the keys after its predecessor's place, up to its own.
///
/// Members know their predecessor and their next successors. With fingers they also know the owners
/// of the keys a half, a quarter, an eighth and so on of the way round, as in Chord.
class Ring {
 public:
  Ring(const Peers& peers, bool with_fingers) : peers_(peers), with_fingers_(with_fingers) {}

  /// Puts the peer at its own key. It finds the place through `contact`, unless the ring is empty.
  void join(PeerId peer, PeerId contact, OperationCost& cost);
  /// Those who pointed to the member look for its keys' new owner.
  void remove(PeerId member, OperationCost& cost);
  /// The heir takes over the member's place and pointers, so nobody has to look anything up.
  void replace(PeerId member, PeerId heir, OperationCost& cost);
  /// The first members chose their fingers in a small ring.
  void renew_all_fingers();

  /// Passes a message from member to member, around any that are down, and gives where it ends:
  /// at the first member at or after the key that is up. `from` must be up.
  PeerId route(PeerId from, Key key, OperationCost& cost) const;

  [[nodiscard]] std::size_t size() const { return places_.size(); }
  [[nodiscard]] bool contains(PeerId peer) const {
    return peer < members_.size() && members_[peer].in_ring;
  }
  /// Whether it is up or not. The ring must not be empty.
  [[nodiscard]] PeerId owner(Key key) const;
  [[nodiscard]] PeerId successor(PeerId member) const { return members_[member].successor; }

 private:
  struct Finger {
    Key target = 0;
    PeerId peer = 0;
  };

  struct Member {
    bool in_ring = false;
    Key place = 0;
    PeerId predecessor = 0;
    PeerId successor = 0;
    /// The farthest first.
    std::vector<Finger> fingers;
    /// Those who have, or once had, a finger that points here.
    std::vector<PeerId> followers;
  };

  /// Gives the member its neighbours, and them their pointers to it.
  void link(PeerId member);
  void find_fingers(PeerId member, OperationCost& cost);
  void look_up(PeerId member, Finger& finger, OperationCost& cost);
  void point(PeerId member, Finger& finger, PeerId to);
  /// Calls `action(follower, finger)` for each finger that points to a former member.
  template <typename Action>
  void for_each_finger_to(PeerId gone, Action action);
  /// Sends the message to the farthest finger that is short of the key and answers.
  std::optional<PeerId> follow_finger(PeerId from, Key key, OperationCost& cost) const;

  const Peers& peers_;
  bool with_fingers_;
  std::map<Key, PeerId> places_;
  std::vector<Member> members_;
};

}  // namespace paddock::sim::overlay
