#pragma once

#include "paddock/sim/peercast/tree/forest.hpp"
#include "paddock/sim/peercast/tree/stability.hpp"

namespace paddock::sim {

/// A node's answer to a join request.
struct ParentOffer {
  NodeIndex parent = no_node;
  /// For a rotation: the child whose place the joiner would take.
  NodeIndex displaced = no_node;
  /// Of the parent's host. The offer lapses when that leaves.
  std::uint32_t session = 0;
  /// From the request to this answer.
  Time delay = 0;
};

/// Follows a join request down a tree.
///
/// A node with room offers it. A full one passes the request to children that are strict enough to
/// serve the joiner, up to as many as offers are wanted. If it has none, it offers a rotation.
class JoinWalk {
 public:
  JoinWalk(const PeercastModel& model, const Script& script, const Forest& forest,
           const Stability& stability, Random& random);

  /// Gives at least one offer. `start` is not in the joiner's subtree.
  void find_offers(NodeIndex joiner, NodeIndex start, Time now, std::vector<ParentOffer>& offers);
  /// The sender of each message of the last walk.
  [[nodiscard]] const std::vector<PeerIndex>& senders() const { return senders_; }

 private:
  struct Visit {
    NodeIndex node = no_node;
    std::size_t offers_wanted = 0;
    Time delay = 0;
  };

  void visit(Visit visit, NodeIndex joiner, Time now, std::vector<ParentOffer>& offers);
  void gather_targets(NodeIndex node, NodeIndex joiner, Time now);
  void choose_targets(NodeIndex node, NodeIndex joiner, std::size_t count);
  Time send(NodeIndex from, NodeIndex to);

  const PeercastModel& model_;
  const Geography& geography_;
  const Forest& forest_;
  const Stability& stability_;
  Random& random_;
  /// By node, for round-robin.
  std::vector<std::uint32_t> turns_;
  std::vector<Visit> visits_;
  std::vector<NodeIndex> targets_;
  std::vector<PeerIndex> senders_;
};

}  // namespace paddock::sim
