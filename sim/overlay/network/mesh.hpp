#pragma once

#include "paddock/sim/overlay/network/links.hpp"
#include "paddock/sim/overlay/network/overlay.hpp"

namespace paddock::sim::overlay {

/// Pure flooding, as in Gnutella: peers link to others at random, a file stays with the peer that
/// stores it, and a lookup goes to everyone within the TTL.
class Mesh final : public Overlay {
 public:
  struct Shape {
    /// The links that a peer makes, and never has fewer of. Others make as many to it on average.
    std::size_t links = 3;
    std::size_t ttl = 7;
  };

  Mesh(const Peers& peers, Shape shape, Random random)
      : peers_(peers), shape_(shape), random_(std::move(random)), links_(peers) {}

  void join(PeerId peer, OperationCost& cost) override { add_links(peer, cost); }
  std::vector<Key> leave(PeerId peer, OperationCost& cost) override;
  std::vector<Key> repair(PeerId peer, OperationCost& cost) override;
  bool store(PeerId origin, Key file, OperationCost& cost) override;
  std::optional<PeerId> lookup(PeerId origin, Key file, OperationCost& cost) override;

  [[nodiscard]] const FileLocations& locations() const override { return locations_; }
  [[nodiscard]] const Links& links() const { return links_; }

 private:
  void add_links(PeerId peer, OperationCost& cost);

  const Peers& peers_;
  Shape shape_;
  Random random_;
  Links links_;
  FileLocations locations_;
};

}  // namespace paddock::sim::overlay
