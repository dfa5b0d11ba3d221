#pragma once

#include "paddock/index_server/dashboard/traffic_history.hpp"

namespace paddock::index_server {

/// Nothing unless `status` is the answer of a cache's /api/v1/status.
std::optional<CacheReading> parse_cache_status(std::string_view status);

/// The answer of /api/v1/history.
std::string history_json(TrafficHistory& history, const HistoryRange& range, std::int64_t now_ms);

}  // namespace paddock::index_server
