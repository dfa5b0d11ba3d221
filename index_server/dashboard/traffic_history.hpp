#pragma once

#include <array>
#include <optional>
#include <vector>

#include "paddock/runtime/storage/database.hpp"
#include "paddock/runtime/storage/retention_clock.hpp"

namespace paddock::index_server {

/// Bytes that the cache moved. The savings are net of filling it, and so may be negative.
struct TrafficBytes {
  std::int64_t served = 0;
  std::int64_t fetched = 0;
  std::int64_t uplink_saved = 0;
  std::int64_t transit_saved = 0;
};

/// The cache's status at one moment. Its traffic counts from its own start.
struct CacheReading {
  std::int64_t uptime_seconds = 0;
  std::int64_t used_bytes = 0;
  TrafficBytes traffic;
};

/// A stretch of the recent past, and how finely it is kept. Both are in seconds.
struct HistoryRange {
  std::string_view name;
  std::int64_t span = 0;
  std::int64_t step = 0;
};

inline constexpr std::array<HistoryRange, 6> history_ranges{{{"5m", 300, 5},
                                                             {"1h", 3600, 30},
                                                             {"24h", 86'400, 900},
                                                             {"7d", 604'800, 3600},
                                                             {"30d", 2'592'000, 21'600},
                                                             {"365d", 31'536'000, 86'400}}};

/// What happened at a site over time, in a file that stays small. Calls block.
class TrafficHistory {
 public:
  struct Point {
    /// The start of its step, in Unix seconds.
    std::int64_t time = 0;
    double mean_clients = 0;
    /// How long the traffic took. 0 if the cache was not heard.
    std::int64_t cache_ms = 0;
    std::int64_t used_bytes = 0;
    TrafficBytes traffic;
  };

  struct Totals {
    std::int64_t since = 0;
    TrafficBytes traffic;
  };

  TrafficHistory(const std::filesystem::path& path, std::int64_t now_ms);

  void add(std::int64_t now_ms, std::size_t clients, const std::optional<CacheReading>& cache);

  std::vector<Point> points(const HistoryRange& range, std::int64_t now_ms);
  Totals totals();

 private:
  /// What the cache has done since the reading before, which this one replaces.
  Point advance(std::int64_t now_ms, const CacheReading& cache);

  runtime::Database database_;
  runtime::RetentionClock clock_;
};

}  // namespace paddock::index_server
