#include "paddock/index_server/dashboard/traffic_history.hpp"

#include <algorithm>

namespace paddock::index_server {
namespace {

// Every sample is added to one point of each range, so nothing needs merging later.
constexpr std::array<std::string_view, 1> history_migrations{R"sql(
CREATE TABLE points (
  step INTEGER, time INTEGER, samples INTEGER, clients_sum INTEGER, cache_ms INTEGER,
  used_bytes INTEGER, served INTEGER, fetched INTEGER, uplink_saved INTEGER, transit_saved INTEGER,
  PRIMARY KEY (step, time)
) WITHOUT ROWID;
CREATE TABLE totals (
  id INTEGER PRIMARY KEY, since INTEGER,
  served INTEGER, fetched INTEGER, uplink_saved INTEGER, transit_saved INTEGER
);
CREATE TABLE last_reading (
  id INTEGER PRIMARY KEY, time_ms INTEGER, uptime_seconds INTEGER,
  served INTEGER, fetched INTEGER, uplink_saved INTEGER, transit_saved INTEGER
);
)sql"};

/// The id spells "PdHi".
constexpr runtime::Schema history_schema{0x50644869, history_migrations};

TrafficBytes traffic_in(const runtime::Statement& row, int first) {
  return {row.integer(first), row.integer(first + 1), row.integer(first + 2),
          row.integer(first + 3)};
}

TrafficBytes traffic_between(const TrafficBytes& before, const TrafficBytes& after) {
  return {after.served - before.served, after.fetched - before.fetched,
          after.uplink_saved - before.uplink_saved, after.transit_saved - before.transit_saved};
}

}  // namespace

TrafficHistory::TrafficHistory(const std::filesystem::path& path, std::int64_t now_ms)
    : database_(path, history_schema) {
  database_.prepare("INSERT OR IGNORE INTO totals VALUES (1, ?, 0, 0, 0, 0)").run(now_ms / 1000);
}

TrafficHistory::Point TrafficHistory::advance(std::int64_t now_ms, const CacheReading& cache) {
  const TrafficBytes& total = cache.traffic;
  Point point{
      .cache_ms = cache.uptime_seconds * 1000, .used_bytes = cache.used_bytes, .traffic = total};
  if (auto last = database_.prepare("SELECT * FROM last_reading"); last.next_row()) {
    // A restart shows as a count that fell. Were it judged by the clock, a clock that is set
    // forward would have everything counted twice.
    const TrafficBytes before = traffic_in(last, 3);
    if (cache.uptime_seconds >= last.integer(2) && total.served >= before.served &&
        total.fetched >= before.fetched) {
      // The uptime is coarser than the clock, but does not jump.
      const std::int64_t uptime_ms = (cache.uptime_seconds - last.integer(2)) * 1000;
      point.cache_ms = std::clamp(now_ms - last.integer(1), uptime_ms - 1000, uptime_ms + 1000);
      point.traffic = traffic_between(before, total);
    }
  }
  point.cache_ms = std::max<std::int64_t>(point.cache_ms, 1);
  database_.prepare("REPLACE INTO last_reading VALUES (1, ?, ?, ?, ?, ?, ?)")
      .run(now_ms, cache.uptime_seconds, total.served, total.fetched, total.uplink_saved,
           total.transit_saved);
  return point;
}

void TrafficHistory::add(std::int64_t now_ms, std::size_t clients,
                         const std::optional<CacheReading>& cache) {
  database_.transaction([&] {
    const Point point = cache ? advance(now_ms, *cache) : Point();
    const TrafficBytes& moved = point.traffic;
    database_
        .prepare(R"sql(
UPDATE totals SET served = served + ?, fetched = fetched + ?, uplink_saved = uplink_saved + ?,
  transit_saved = transit_saved + ?)sql")
        .run(moved.served, moved.fetched, moved.uplink_saved, moved.transit_saved);

    runtime::Statement merge = database_.prepare(R"sql(
INSERT INTO points VALUES (?1, ?2, 1, ?3, ?4, ?5, ?6, ?7, ?8, ?9) ON CONFLICT DO UPDATE SET
  samples = samples + 1, clients_sum = clients_sum + ?3, cache_ms = cache_ms + ?4,
  used_bytes = max(used_bytes, ?5), served = served + ?6, fetched = fetched + ?7,
  uplink_saved = uplink_saved + ?8, transit_saved = transit_saved + ?9)sql");
    runtime::Statement expire =
        database_.prepare("DELETE FROM points WHERE step = ? AND time <= ?");
    const std::int64_t now = now_ms / 1000;
    const std::int64_t trusted_now = clock_.at_unix_ms(now_ms) / 1000;
    for (const HistoryRange& range : history_ranges) {
      merge.run(range.step, now - now % range.step, clients, point.cache_ms, point.used_bytes,
                moved.served, moved.fetched, moved.uplink_saved, moved.transit_saved);
      expire.run(range.step, trusted_now - range.span);
    }
  });
}

std::vector<TrafficHistory::Point> TrafficHistory::points(const HistoryRange& range,
                                                          std::int64_t now_ms) {
  runtime::Statement row = database_.prepare(R"sql(
SELECT time, 1.0 * clients_sum / samples, cache_ms, used_bytes, served, fetched, uplink_saved,
  transit_saved FROM points WHERE step = ? AND time > ? AND time <= ? ORDER BY time)sql");
  row.bind(range.step, now_ms / 1000 - range.span, now_ms / 1000);
  std::vector<Point> found;
  while (row.next_row()) {
    found.push_back(
        {row.integer(0), row.real(1), row.integer(2), row.integer(3), traffic_in(row, 4)});
  }
  return found;
}

TrafficHistory::Totals TrafficHistory::totals() {
  runtime::Statement row = database_.prepare("SELECT * FROM totals");
  return row.next_row() ? Totals{row.integer(1), traffic_in(row, 2)} : Totals();
}

}  // namespace paddock::index_server
