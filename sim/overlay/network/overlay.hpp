#pragma once

#include <optional>
#include <vector>

#include "paddock/sim/overlay/network/shelves.hpp"
#include "paddock/sim/overlay/network/trip.hpp"

namespace paddock::sim::overlay {

/// A way to connect peers and find files among them. Each operation is carried out in one step,
/// on the structure as it is, and adds its messages and its time to a Trip.
///
/// A peer crashes by being switched off in Peers. It stays in the structure, and answers nothing,
/// until `repair`.
class Overlay {
 public:
  virtual ~Overlay() = default;

  virtual void join(PeerId peer, Trip& trip) = 0;
  /// The first peers have all joined.
  virtual void settle() {}
  /// A peer that has just been switched off in good order hands over its files and its place.
  /// Gives the files that nobody could take.
  virtual std::vector<Key> leave(PeerId peer, Trip& trip) = 0;
  /// The neighbours of a crashed peer notice, and close the gap. Gives the files that are lost.
  virtual std::vector<Key> repair(PeerId peer, Trip& trip) = 0;

  /// False if the file could not be taken to where it belongs.
  virtual bool store(PeerId origin, Key file, Trip& trip) = 0;
  /// Gives the peer whose answer reached `origin`, if one did. It changes no structure.
  virtual std::optional<PeerId> lookup(PeerId origin, Key file, Trip& trip) = 0;

  [[nodiscard]] virtual const Shelves& shelves() const = 0;
};

}  // namespace paddock::sim::overlay
