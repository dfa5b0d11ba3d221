#include "paddock/index_server/demand/request_store.hpp"

#include "paddock/runtime/storage/request_log_schema.hpp"

namespace paddock::index_server {
namespace {

/// Rows go in pieces, so that the write-ahead file stays small.
constexpr std::int64_t rows_per_deletion = 50'000;

}  // namespace

RequestStore::RequestStore(const std::filesystem::path& path)
    : database_(path, runtime::request_log_schema),
      insert_(database_.prepare("INSERT INTO requests (time_ms, hash, size, subscriber, sources, "
                                "cached) VALUES (?, ?, ?, ?, ?, ?)")) {
  database_.execute("PRAGMA journal_size_limit = 4194304; PRAGMA secure_delete = ON");
}

void RequestStore::append(std::span<const LoggedRequest> rows) {
  if (rows.empty()) return;
  database_.transaction([&] {
    for (const auto& [time_ms, request] : rows) {
      insert_.run(time_ms, ByteView(request.file.hash.bytes), request.file.size, request.subscriber,
                  request.sources, request.cached);
    }
  });
}

void RequestStore::trim(const runtime::RequestLogConfig& limits, std::int64_t now_ms) {
  const auto first_id = [&] { return number("SELECT min(id) FROM requests"); };
  const auto last_id = [&] { return number("SELECT max(id) FROM requests"); };

  // Rows are in the order of their times, so only the front is looked at. A row from far in the
  // future was written under a wrong clock, and must not shield those behind it.
  runtime::Statement is_expired = database_.prepare(
      "SELECT count(*) FROM requests WHERE id = ?1 AND time_ms NOT BETWEEN ?2 AND ?3");
  runtime::Statement remove_expired =
      database_.prepare("DELETE FROM requests WHERE id < ?1 AND time_ms < ?2");
  const std::int64_t oldest = now_ms - limits.max_age.count();
  const std::int64_t newest = now_ms + limits.max_age.count();
  for (std::int64_t id = first_id(); id != 0;) {
    const bool expired =
        is_expired.bind(id, oldest, newest).next_row() && is_expired.integer(0) > 0;
    is_expired.bind();
    if (!expired) break;
    remove_expired.run(id + rows_per_deletion, oldest);
    runtime::Statement next = database_.prepare("SELECT min(id) FROM requests WHERE id >= ?");
    id = next.bind(id + rows_per_deletion).next_row() ? next.integer(0) : 0;
  }

  runtime::Statement remove_front = database_.prepare("DELETE FROM requests WHERE id < ?");
  while (used_bytes() > limits.max_size && first_id() != 0) {
    const std::int64_t tenth = (last_id() - first_id()) / 10 + 1;
    remove_front.run(first_id() + std::min(tenth, rows_per_deletion));
  }
  if (number("PRAGMA freelist_count") > 0) database_.execute("PRAGMA incremental_vacuum");
}

std::uint64_t RequestStore::erase(PseudonymPattern subscriber) {
  database_
      .prepare("DELETE FROM requests WHERE subscriber >> 32 = ? OR subscriber & 4294967295 = ?")
      .run(subscriber.upper, subscriber.lower);
  const auto count = static_cast<std::uint64_t>(number("SELECT changes()"));
  database_.execute("PRAGMA wal_checkpoint(TRUNCATE)");
  return count;
}

std::int64_t RequestStore::number(std::string_view sql) {
  runtime::Statement statement = database_.prepare(sql);
  return statement.next_row() ? statement.integer(0) : 0;
}

std::uint64_t RequestStore::used_bytes() {
  const std::int64_t pages = number("PRAGMA page_count") - number("PRAGMA freelist_count");
  return static_cast<std::uint64_t>(pages * number("PRAGMA page_size"));
}

}  // namespace paddock::index_server
