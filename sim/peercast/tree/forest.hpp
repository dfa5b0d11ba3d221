#pragma once

#include "paddock/sim/peercast/model/script.hpp"

namespace paddock::sim {

/// A copy's index, or after the last of those one for each item's source.
using NodeIndex = CopyIndex;
inline constexpr NodeIndex no_node = ~NodeIndex{0};

/// The shape of the dissemination trees, one for each item. Nodes start unattached.
class Forest {
 public:
  struct Node {
    PeerIndex host = 0;
    std::uint32_t item = 0;
    NodeIndex parent = no_node;
    double own_tolerance = 0;
    /// What it asks of its parent: its own tolerance, or that of a stricter descendant. A child is
    /// stricter than its parent only where one of the two is held to the leaves.
    double tolerance = 0;
    std::vector<NodeIndex> children;
  };

  /// `capacities` says for each host how many children it takes in any one tree.
  Forest(const Script& script, std::vector<std::size_t> capacities);

  /// Both give the ancestors whose `tolerance` changed.
  std::vector<NodeIndex> attach(NodeIndex child, NodeIndex parent);
  std::vector<NodeIndex> detach(NodeIndex child);
  /// For a node without parent or children.
  void set_tolerance(NodeIndex node, double tolerance);

  const Node& operator[](NodeIndex node) const { return nodes_[node]; }
  [[nodiscard]] std::size_t size() const { return nodes_.size(); }
  [[nodiscard]] NodeIndex root_of(std::size_t item) const {
    return static_cast<NodeIndex>(script_.copies.size() + item);
  }
  [[nodiscard]] bool is_root(NodeIndex node) const { return node >= script_.copies.size(); }
  [[nodiscard]] bool has_room(NodeIndex node) const {
    return nodes_[node].children.size() < capacities_[nodes_[node].host];
  }
  /// Whether the node is `top` or one of its descendants.
  [[nodiscard]] bool is_under(NodeIndex node, NodeIndex top) const;
  /// Over all items.
  [[nodiscard]] std::size_t dependants(PeerIndex host) const { return dependants_[host]; }
  /// Level by level, from `top` itself on, each with its distance from `top`.
  [[nodiscard]] std::vector<std::pair<NodeIndex, std::size_t>> subtree(NodeIndex top) const;

  /// Delay times dependants, over the number of the joiner's items that the parent's host could
  /// serve. Lower is better. The joiner counts as a dependant, or delay would not matter at a leaf.
  [[nodiscard]] double preference_factor(NodeIndex parent, NodeIndex joiner) const;

 private:
  std::vector<NodeIndex> retune(NodeIndex node);
  [[nodiscard]] std::size_t items_served(PeerIndex server, PeerIndex client) const;

  const Script& script_;
  std::vector<Node> nodes_;
  std::vector<std::size_t> capacities_;
  std::vector<std::size_t> dependants_;
};

}  // namespace paddock::sim
