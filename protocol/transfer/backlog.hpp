#pragma once

#include <cstdint>

namespace paddock::protocol {

/// How far the other end of a link is behind what was written to it.
struct Backlog {
  /// Bytes that it has not acknowledged, wherever they wait.
  std::uint64_t undelivered = 0;
  /// Some are on their way, so a delay is the network's doing rather than the reader's.
  bool in_flight = false;
};

}  // namespace paddock::protocol
