#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "paddock/sim/model/random.hpp"

namespace paddock::sim {

using PeerIndex = std::uint32_t;

/// Whom a flood reached, its origin included, and what it cost.
struct Flood {
  std::vector<bool> reached;
  /// Every copy sent, also those dropped as duplicates.
  std::size_t messages = 0;
};

/// A Gnutella-like network: peers, online or not, and the links between those online.
class FloodingOverlay {
 public:
  /// All peers start online and without links. Each wants `connections` of them; for 3.5, every
  /// other peer wants 4.
  FloodingOverlay(std::size_t peers, double connections);

  void link(PeerIndex a, PeerIndex b);
  /// Links the peer to others until it has what it wants, if possible to others that want more too.
  /// Gives the new neighbours.
  std::vector<PeerIndex> top_up(PeerIndex peer, Random& random);
  /// Takes the peer offline. Gives the neighbours that it had.
  std::vector<PeerIndex> leave(PeerIndex peer);
  /// Brings it online, without links.
  void enter(PeerIndex peer);

  /// Each peer passes the first copy that it gets to all its other neighbours, for `ttl` hops.
  /// The result lasts until the next call.
  const Flood& flood(PeerIndex origin, std::size_t ttl);

  [[nodiscard]] std::size_t size() const { return links_.size(); }
  [[nodiscard]] std::span<const PeerIndex> online() const { return online_; }
  [[nodiscard]] bool is_online(PeerIndex peer) const { return place_[peer] != offline; }
  [[nodiscard]] std::span<const PeerIndex> neighbours(PeerIndex peer) const { return links_[peer]; }
  /// Its links over the usual number.
  [[nodiscard]] double connectivity(PeerIndex peer) const;
  /// Rises whenever a link comes or goes.
  [[nodiscard]] std::uint64_t revision() const { return revision_; }

 private:
  static constexpr PeerIndex offline = ~PeerIndex{0};

  struct KeptFlood {
    std::uint64_t revision = 0;
    std::size_t ttl = 0;
    Flood flood;
  };

  [[nodiscard]] bool wants_link(PeerIndex peer) const;
  void spread(PeerIndex origin, std::size_t ttl, Flood& flood);

  double connections_;
  std::vector<std::vector<PeerIndex>> links_;
  std::vector<PeerIndex> online_;
  /// Of each peer in `online_`.
  std::vector<PeerIndex> place_;
  std::uint64_t revision_ = 1;
  /// Two for each origin: queries and invalidations may differ in their TTL.
  std::vector<KeptFlood> kept_;
  std::vector<PeerIndex> queue_;
  std::vector<std::uint8_t> seen_;
};

}  // namespace paddock::sim
