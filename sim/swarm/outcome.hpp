#pragma once

#include <vector>

#include "paddock/sim/engine/traffic.hpp"

namespace paddock::sim {

/// Bytes sent, by who sent them. What the cache fetched is part of `mobile` and `internet`.
struct UploadTotals {
  double mobile = 0;
  double internet = 0;
  double cache = 0;
  double fill = 0;
  /// What a fetch passed on to the asker that it was started for. It is in neither `cache` nor
  /// `fill`.
  double read_through = 0;

  [[nodiscard]] double delivered() const { return mobile + internet + cache - fill; }
  [[nodiscard]] double byte_hit_ratio() const { return ratio(cache, delivered()); }
  [[nodiscard]] double saved_ratio() const { return ratio(cache - fill, delivered()); }
  [[nodiscard]] double kept_in_network() const {
    return ratio(mobile + cache, mobile + internet + cache);
  }
};

struct FileOutcome {
  UploadTotals uploads;
  std::size_t started = 0;
  /// From request to last byte, time offline included, of those that finished.
  std::vector<Time> download_times;
};

/// What one run of the detailed model gave.
struct SwarmOutcome {
  FileOutcome tracked;
  FileOutcome all;
  std::vector<UploadTotals> tracked_by_hour;
};

}  // namespace paddock::sim
