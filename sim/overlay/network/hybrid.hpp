#pragma once

#include "paddock/sim/overlay/network/links.hpp"
#include "paddock/sim/overlay/network/overlay.hpp"
#include "paddock/sim/overlay/network/ring.hpp"

namespace paddock::sim::overlay {

/// A ring of t-peers, each the root of a tree of s-peers. The ring takes a lookup to the tree that
/// owns the file's key, and the tree is flooded. With room for all on the ring it is a pure ring.
class Hybrid final : public Overlay {
 public:
  struct Shape {
    /// Newcomers join the ring while it has fewer members than this. At least 1.
    std::size_t t_peers = 1;
    /// The most that a peer takes in a tree.
    std::size_t children = 3;
    std::size_t ttl = 7;
    bool fingers = true;
  };

  Hybrid(const Peers& peers, Shape shape, Random random)
      : peers_(peers),
        shape_(shape),
        random_(std::move(random)),
        ring_(peers, shape.fingers),
        links_(peers) {}

  void join(PeerId peer, OperationCost& cost) override;
  void settle() override { ring_.renew_all_fingers(); }
  std::vector<Key> leave(PeerId peer, OperationCost& cost) override;
  std::vector<Key> repair(PeerId peer, OperationCost& cost) override;
  bool store(PeerId origin, Key file, OperationCost& cost) override;
  std::optional<PeerId> lookup(PeerId origin, Key file, OperationCost& cost) override;

  [[nodiscard]] const FileLocations& locations() const override { return locations_; }
  [[nodiscard]] const Ring& ring() const { return ring_; }
  /// Gives no_peer for a t-peer.
  [[nodiscard]] PeerId parent(PeerId peer) const { return parents_[peer]; }
  [[nodiscard]] std::vector<PeerId> children(PeerId peer) const;
  [[nodiscard]] PeerId root(PeerId peer) const;

 private:
  /// The peers of a tree, level by level.
  [[nodiscard]] std::vector<PeerId> tree(PeerId top) const;
  void join_ring(PeerId peer, OperationCost& cost);
  /// Hangs a peer, with all that is below it, from one in the tree that has room.
  void join_tree(PeerId peer, PeerId top, OperationCost& cost);
  void hang(PeerId peer, PeerId new_parent);
  /// Takes an s-peer out of its tree, which its children then join anew.
  void leave_tree(PeerId peer, OperationCost& cost);
  /// The deepest s-peer that is up, or no_peer.
  [[nodiscard]] PeerId heir_of(PeerId t_peer) const;
  void promote(PeerId heir, PeerId t_peer, OperationCost& cost);
  /// Takes a message up the tree and round the ring. Gives where it ends, unless a peer on the way
  /// up is down.
  std::optional<PeerId> reach_owner(PeerId origin, Key key, OperationCost& cost) const;

  const Peers& peers_;
  Shape shape_;
  Random random_;
  Ring ring_;
  Links links_;
  std::vector<PeerId> parents_;
  FileLocations locations_;
};

}  // namespace paddock::sim::overlay
