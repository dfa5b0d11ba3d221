#pragma once

#include <cmath>
#include <cstdint>
#include <limits>
#include <vector>

#include "paddock/sim/model/random.hpp"

namespace paddock::sim::overlay {

/// Peers are numbered as they come. One that has gone never comes back.
using PeerId = std::uint32_t;
inline constexpr PeerId no_peer = std::numeric_limits<PeerId>::max();

/// A place on the ring, which goes round at 2^64. Files and peers each have one.
using Key = std::uint64_t;
using Milliseconds = std::uint32_t;

inline Key draw_key(Random& random) { return static_cast<Key>(random.uniform() * 0x1p64); }

struct OverlayPeer {
  Key key = 0;
  /// In the unit square.
  double x = 0;
  double y = 0;
};

/// How long a message takes one way.
struct Delays {
  /// Between peers in the same spot. At least 1.
  Milliseconds nearest = 20;
  /// Between opposite corners of the square.
  Milliseconds farthest = 150;
  /// The wait for a peer that does not answer.
  Milliseconds timeout = 1000;
};

/// The machines under an overlay: where they are, and which are running.
class Peers {
 public:
  explicit Peers(Delays delays) : delays_(delays) {}

  PeerId add(const OverlayPeer& peer) {
    const auto id = static_cast<PeerId>(peers_.size());
    peers_.push_back(peer);
    place_in_online_.push_back(static_cast<PeerId>(online_.size()));
    online_.push_back(id);
    return id;
  }

  void switch_off(PeerId id) {
    const PeerId place = place_in_online_[id];
    online_[place] = online_.back();
    place_in_online_[online_[place]] = place;
    online_.pop_back();
    place_in_online_[id] = no_peer;
  }

  const OverlayPeer& operator[](PeerId id) const { return peers_[id]; }
  /// How many there have ever been.
  [[nodiscard]] std::size_t count() const { return peers_.size(); }
  [[nodiscard]] bool is_up(PeerId id) const { return place_in_online_[id] != no_peer; }
  [[nodiscard]] const std::vector<PeerId>& online() const { return online_; }
  PeerId any_online(Random& random) const { return online_[random.below(online_.size())]; }

  [[nodiscard]] double squared_distance(PeerId a, PeerId b) const {
    const double x = peers_[a].x - peers_[b].x;
    const double y = peers_[a].y - peers_[b].y;
    return x * x + y * y;
  }

  [[nodiscard]] Milliseconds delay(PeerId from, PeerId to) const {
    if (from == to) return 0;
    const double share_of_diagonal = std::sqrt(squared_distance(from, to) / 2);
    const double extra = share_of_diagonal * (delays_.farthest - delays_.nearest);
    return delays_.nearest + static_cast<Milliseconds>(std::lround(extra));
  }

  [[nodiscard]] Milliseconds timeout() const { return delays_.timeout; }

 private:
  Delays delays_;
  std::vector<OverlayPeer> peers_;
  std::vector<PeerId> online_;
  std::vector<PeerId> place_in_online_;
};

}  // namespace paddock::sim::overlay
