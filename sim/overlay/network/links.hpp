#pragma once

#include <vector>

#include "paddock/sim/overlay/network/operation_cost.hpp"

namespace paddock::sim::overlay {

/// The two-way links of an unstructured network, and flooding over them.
class Links {
 public:
  struct Link {
    PeerId peer = 0;
    Milliseconds delay = 0;
  };

  explicit Links(const Peers& peers) : peers_(peers) {}

  void connect(PeerId a, PeerId b);
  /// Takes away all of a peer's links, and gives the peers that they led to.
  std::vector<PeerId> isolate(PeerId peer);

  [[nodiscard]] const std::vector<Link>& of(PeerId peer) const {
    return peer < links_.size() ? links_[peer] : none_;
  }
  [[nodiscard]] bool are_connected(PeerId a, PeerId b) const;

  /// Floods a query for up to `ttl` hops. A peer passes the first copy that reaches it on to its
  /// other neighbours, except for `keeper`, which has the file. True if it reached the keeper;
  /// only then does the operation's time go on.
  bool flood(PeerId origin, PeerId keeper, std::size_t ttl, OperationCost& cost);

 private:
  struct Visit {
    /// The rest holds for this flood only.
    std::uint64_t flood = 0;
    std::uint64_t time = 0;
    std::uint32_t hops = 0;
  };

  void pass_on(PeerId peer, OperationCost& cost);

  const Peers& peers_;
  std::vector<std::vector<Link>> links_;
  std::vector<Link> none_;

  std::vector<Visit> visits_;
  std::uint64_t floods_ = 0;
  /// The peers that copies are on their way to, by millisecond of arrival. It goes round, and is
  /// longer than the slowest link.
  std::vector<std::vector<PeerId>> arrivals_ = std::vector<std::vector<PeerId>>(1);
  std::size_t under_way_ = 0;
};

}  // namespace paddock::sim::overlay
