#pragma once

#include "paddock/sim/core/units.hpp"

namespace paddock::sim {

/// 0 of 0 is 0.
inline double ratio(double part, double whole) { return whole > 0 ? part / whole : 0; }

/// What subscribers asked for, and what a cache did about it. Bytes are doubles because a long
/// trace of large files can overflow 64 bits; they are exact up to 9 PB.
struct TrafficTotals {
  std::uint64_t requests = 0;
  std::uint64_t hits = 0;
  double requested_bytes = 0;
  double hit_bytes = 0;
  /// What the cache fetched for itself.
  double fill_bytes = 0;
  /// What it fetched for an asker, in place of that asker's own download: neither a hit nor fill.
  double read_through_bytes = 0;

  [[nodiscard]] double request_hit_ratio() const {
    return ratio(static_cast<double>(hits), static_cast<double>(requests));
  }
  [[nodiscard]] double byte_hit_ratio() const { return ratio(hit_bytes, requested_bytes); }
  [[nodiscard]] double fill_ratio() const { return ratio(fill_bytes, requested_bytes); }
  [[nodiscard]] double read_through_ratio() const {
    return ratio(read_through_bytes, requested_bytes);
  }
  /// What other peers did not have to upload. Negative if the cache fetched more than it served.
  [[nodiscard]] double saved_bytes() const { return hit_bytes - fill_bytes; }
  [[nodiscard]] double saved_ratio() const { return ratio(saved_bytes(), requested_bytes); }
};

}  // namespace paddock::sim
