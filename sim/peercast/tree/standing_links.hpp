#pragma once

#include "paddock/sim/peercast/model/script.hpp"

namespace paddock::sim {

/// The few connections that each host keeps open. They start as random ones, and link promotion
/// replaces them with those that carried the most updates lately.
class StandingLinks {
 public:
  StandingLinks(const PeercastModel::Network& network, std::size_t hosts, Random& random);

  /// The host has come back, and knows nobody.
  void start_afresh(PeerIndex host, Random& random);
  /// The host sent an update to `other`, or got one from it. Only some updates count towards the
  /// end of its period: those that a peer receives, and those that a source sends.
  void count(PeerIndex host, PeerIndex other, bool advances_period);

  /// Whether either end keeps the connection open.
  [[nodiscard]] bool connects(PeerIndex a, PeerIndex b) const;

 private:
  struct Host {
    std::vector<PeerIndex> kept;
    /// The other end of each update in this period.
    std::vector<PeerIndex> used;
    std::size_t updates = 0;
  };

  void promote(Host& host);

  std::size_t kept_;
  std::size_t period_;
  std::vector<Host> hosts_;
  /// By host, and all 0 between calls.
  std::vector<std::uint32_t> uses_;
};

}  // namespace paddock::sim
