#include "paddock/index_server/dashboard/history_json.hpp"

#include <nlohmann/json.hpp>

#include "paddock/runtime/text/timestamp.hpp"

namespace paddock::index_server {
namespace {

std::string history_time(std::int64_t unix_seconds) {
  return runtime::format_timestamp(std::chrono::sys_seconds(std::chrono::seconds(unix_seconds)));
}

void put_traffic(nlohmann::ordered_json& json, const TrafficBytes& traffic) {
  json["served_bytes"] = traffic.served;
  json["fetched_bytes"] = traffic.fetched;
  json["uplink_saved_bytes"] = traffic.uplink_saved;
  json["transit_saved_bytes"] = traffic.transit_saved;
}

}  // namespace

std::optional<CacheReading> parse_cache_status(std::string_view status) {
  try {
    const auto json = nlohmann::ordered_json::parse(status);
    const auto number = [&](const char* key) {
      // Beyond this, sums would overflow.
      constexpr double largest = 1e18;
      const auto& value = json.at(key);
      if (!(std::abs(value.get<double>()) <= largest)) throw std::range_error(key);
      return value.get<std::int64_t>();
    };
    return CacheReading{number("uptime_seconds"),
                        number("used_bytes"),
                        {number("served_bytes"), number("fetched_bytes"),
                         number("uplink_saved_bytes"), number("transit_saved_bytes")}};
  } catch (const std::exception&) {
    return std::nullopt;
  }
}

std::string history_json(TrafficHistory& history, const HistoryRange& range, std::int64_t now_ms) {
  nlohmann::ordered_json json;
  json["range"] = range.name;
  json["span_seconds"] = range.span;
  json["step_seconds"] = range.step;
  json["time"] = history_time(now_ms / 1000);
  const TrafficHistory::Totals totals = history.totals();
  json["totals"]["since"] = history_time(totals.since);
  put_traffic(json["totals"], totals.traffic);
  json["points"] = nlohmann::ordered_json::array();
  for (const TrafficHistory::Point& point : history.points(range, now_ms)) {
    nlohmann::ordered_json& row = json["points"].emplace_back();
    row["time"] = history_time(point.time);
    row["clients"] = point.mean_clients;
    row["cache_seconds"] = static_cast<double>(point.cache_ms) / 1000;
    row["used_bytes"] = point.used_bytes;
    put_traffic(row, point.traffic);
  }
  return json.dump() + '\n';
}

}  // namespace paddock::index_server
