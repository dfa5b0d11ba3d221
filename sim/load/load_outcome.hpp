#pragma once

#include <algorithm>
#include <array>
#include <string>
#include <vector>

#include "paddock/sim/engine/traffic.hpp"

namespace paddock::sim {

/// What downloads received, by where it came from.
struct Received {
  ByteCount from_cache = 0;
  ByteCount from_handsets = 0;
  /// The part of `from_cache` that a handset had to send for this very download.
  ByteCount read_through = 0;

  void operator+=(const Received& more) {
    from_cache += more.from_cache;
    from_handsets += more.from_handsets;
    read_through += more.read_through;
  }
  [[nodiscard]] ByteCount total() const { return from_cache + from_handsets; }
  [[nodiscard]] double byte_hit_ratio() const {
    return ratio(static_cast<double>(from_cache - read_through), static_cast<double>(total()));
  }
};

/// What the handsets of a load run have measured. Times are simulated ones.
struct LoadOutcome {
  // Of the whole run.
  std::size_t planned = 0;
  std::size_t started = 0;
  std::size_t verified = 0;
  std::size_t abandoned = 0;
  std::size_t failed = 0;
  std::size_t corrupt_parts = 0;
  std::size_t online = 0;
  Time elapsed = 0;
  /// The sum of the times from when a request was due until the index could be asked.
  Time lateness = 0;
  /// By the interval in which the download started.
  std::vector<Received> by_interval;
  /// Why a handset last lost its link to the index.
  std::string index_trouble;

  // After the warm-up.
  std::size_t requests = 0;
  ByteCount requested = 0;
  /// Downloads that took everything from the cache, and had nothing read through.
  std::size_t hits = 0;
  Received received;
  /// By all subscribers, seeds included, and to anyone.
  ByteCount uploaded = 0;
  ByteCount uploaded_over_gprs = 0;
  ByteCount uploaded_to_cache = 0;
  /// Of verified downloads, for each kind of access.
  std::array<std::vector<Time>, 2> download_times;

  [[nodiscard]] std::size_t ended() const { return verified + abandoned + failed; }
  /// What the cache fetched for itself. A read-through may have begun during the warm-up.
  [[nodiscard]] ByteCount fill() const {
    return uploaded_to_cache - std::min(uploaded_to_cache, received.read_through);
  }
  /// What handsets did not have to send. Negative if the cache fetched more than it served.
  [[nodiscard]] double saved() const {
    return static_cast<double>(received.from_cache) - static_cast<double>(uploaded_to_cache);
  }
};

}  // namespace paddock::sim
