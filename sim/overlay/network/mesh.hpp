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

  void join(PeerId peer, Trip& trip) override { add_links(peer, trip); }
  std::vector<Key> leave(PeerId peer, Trip& trip) override;
  std::vector<Key> repair(PeerId peer, Trip& trip) override;
  bool store(PeerId origin, Key file, Trip& trip) override;
  std::optional<PeerId> lookup(PeerId origin, Key file, Trip& trip) override;

  [[nodiscard]] const Shelves& shelves() const override { return shelves_; }
  [[nodiscard]] const Links& links() const { return links_; }

 private:
  void add_links(PeerId peer, Trip& trip);

  const Peers& peers_;
  Shape shape_;
  Random random_;
  Links links_;
  Shelves shelves_;
};

}  // namespace paddock::sim::overlay
