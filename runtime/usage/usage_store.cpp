#include "paddock/runtime/usage/usage_store.hpp"

#include <fmt/core.h>

#include "paddock/runtime/text/decode.hpp"

namespace paddock::runtime {
namespace {

using std::chrono::sys_seconds;

constexpr std::array<std::string_view, 1> usage_migrations{R"sql(
  CREATE TABLE usage (
    period_start INTEGER NOT NULL,  -- Unix seconds
    period_end INTEGER NOT NULL,
    subscriber TEXT NOT NULL,
    msisdn TEXT NOT NULL,
    bytes_from_cache INTEGER NOT NULL,
    bytes_to_cache INTEGER NOT NULL,
    PRIMARY KEY (period_start, period_end, subscriber, msisdn)
  ) WITHOUT ROWID;
)sql"};

/// The id spells "PdkU".
constexpr Schema usage_schema{0x50646B55, usage_migrations};

constexpr std::string_view names_subscriber =
    "(subscriber IN (?1, 'imsi-' || ?1) OR msisdn IN (?1, 'msisdn-' || ?1))";

std::int64_t unix_seconds(sys_seconds time) { return time.time_since_epoch().count(); }

/// As it is stored, from the ways in which people write a number.
std::string stored_form(std::string_view typed) {
  std::string form = ascii_lower(trim(typed));
  std::erase_if(form, [](char letter) { return letter == '+' || letter == ' '; });
  const auto address = protocol::Ipv4::parse(form);
  return address ? address->text() : form;
}

}  // namespace

SubscriberName SubscriberName::of(protocol::Ipv4 address, std::string_view imsi,
                                  std::string_view msisdn) {
  SubscriberName name{.msisdn = msisdn.empty() ? "" : fmt::format("msisdn-{}", msisdn)};
  name.id = imsi.empty() ? name.msisdn : fmt::format("imsi-{}", imsi);
  if (name.id.empty()) name.id = address.text();
  return name;
}

UsageStore UsageStore::open(const std::filesystem::path& path) {
  Database database(path, usage_schema, Database::Durability::power_cut);
  database.execute("PRAGMA secure_delete = ON");
  return UsageStore(std::move(database));
}

UsageStore UsageStore::open_for_reading(const std::filesystem::path& path) {
  return UsageStore(Database::open_for_reading(path, usage_schema));
}

void UsageStore::add(std::span<const UsageRecord> records) {
  database_.transaction([&] {
    auto upsert = database_.prepare(
        "INSERT INTO usage VALUES (?, ?, ?, ?, ?5, ?6) ON CONFLICT DO UPDATE SET "
        "bytes_from_cache = bytes_from_cache + ?5, bytes_to_cache = bytes_to_cache + ?6");
    for (const UsageRecord& record : records) {
      upsert.run(unix_seconds(record.start), unix_seconds(record.end), record.subscriber.id,
                 record.subscriber.msisdn, record.bytes_from_cache, record.bytes_to_cache);
    }
  });
}

void UsageStore::read(const UsageQuery& query,
                      const std::function<void(const UsageRecord&)>& visit) {
  auto rows = database_.prepare(
      fmt::format("SELECT * FROM usage WHERE (?1 = '' OR {}) AND period_start >= ?2 AND "
                  "period_start < ?3 ORDER BY 1, 2, 3, 4 LIMIT ?4",
                  names_subscriber));
  rows.bind(stored_form(query.subscriber), unix_seconds(query.from), unix_seconds(query.to),
            query.limit);
  while (rows.next_row()) {
    visit({sys_seconds(std::chrono::seconds(rows.integer(0))),
           sys_seconds(std::chrono::seconds(rows.integer(1))),
           {std::string(rows.text(2)), std::string(rows.text(3))},
           rows.count(4),
           rows.count(5)});
  }
}

std::uint64_t UsageStore::erase(std::string_view subscriber) {
  const std::string name = stored_form(subscriber);
  // No name would match every record that lacks an MSISDN.
  if (name.empty()) return 0;
  auto erased =
      database_.prepare(fmt::format("DELETE FROM usage WHERE {} RETURNING 1", names_subscriber));
  std::uint64_t count = 0;
  for (erased.bind(name); erased.next_row();) ++count;
  database_.execute("PRAGMA wal_checkpoint(TRUNCATE)");
  return count;
}

void UsageStore::forget_ended_before(sys_seconds time) {
  database_.transaction([&] {
    database_.prepare("DELETE FROM usage WHERE period_start < ?1 AND period_end < ?1")
        .run(unix_seconds(time));
  });
}

std::optional<sys_seconds> UsageStore::latest_end() {
  auto row = database_.prepare("SELECT period_end FROM usage ORDER BY period_start DESC LIMIT 1");
  if (!row.next_row()) return std::nullopt;
  return sys_seconds(std::chrono::seconds(row.integer(0)));
}

}  // namespace paddock::runtime
