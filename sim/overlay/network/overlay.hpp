#pragma once

#include <optional>
#include <vector>

#include "paddock/sim/overlay/network/file_locations.hpp"
#include "paddock/sim/overlay/network/operation_cost.hpp"

namespace paddock::sim::overlay {

/// A way to connect peers and find files among them. Each operation is carried out in one step,
/// on the structure as it is, and adds its messages and its time to an OperationCost.
///
/// A peer crashes by being switched off in Peers. It stays in the structure, and answers nothing,
/// until `repair`.
class Overlay {
 public:
  virtual ~Overlay() = default;

  virtual void join(PeerId peer, OperationCost& cost) = 0;
  /// The first peers have all joined.
  virtual void settle() {}
  /// A peer that has just been switched off in good order hands over its files and its place.
  /// Gives the files that nobody could take.
  virtual std::vector<Key> leave(PeerId peer, OperationCost& cost) = 0;
  /// The neighbours of a crashed peer notice, and close the gap. Gives the files that are lost.
  virtual std::vector<Key> repair(PeerId peer, OperationCost& cost) = 0;

  /// False if the file could not be taken to where it belongs.
  virtual bool store(PeerId origin, Key file, OperationCost& cost) = 0;
  /// Gives the peer whose answer reached `origin`, if one did. It changes no structure.
  virtual std::optional<PeerId> lookup(PeerId origin, Key file, OperationCost& cost) = 0;

  [[nodiscard]] virtual const FileLocations& locations() const = 0;
};

}  // namespace paddock::sim::overlay
