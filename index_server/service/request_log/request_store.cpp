#include "paddock/index_server/service/request_log/request_store.hpp"

#include "paddock/runtime/storage/request_log_schema.hpp"

namespace paddock::index_server {
namespace {

/// Rows go in pieces, so that the write-ahead file stays small.
constexpr std::int64_t rows_per_deletion = 50'000;
/// Starting and ending a statement costs more than a row does.
constexpr std::size_t rows_per_insertion = 64;

std::string insertion_of(std::size_t rows) {
  std::string sql =
      "INSERT INTO requests (time_ms, hash, size, subscriber, sources, cached) VALUES";
  for (std::size_t row = 0; row < rows; ++row) sql += " (?, ?, ?, ?, ?, ?),";
  sql.pop_back();
  return sql;
}

void insert_rows(runtime::Statement& insertion, std::span<const LoggedRequest> rows) {
  insertion.bind();
  for (std::size_t row = 0; const auto& [time_ms, request] : rows) {
    insertion.bind_row(row++, time_ms, ByteView(request.file.hash.bytes), request.file.size,
                       request.subscriber, request.sources, request.cached);
  }
  insertion.next_row();
}

}  // namespace

RequestStore::RequestStore(const std::filesystem::path& path)
    : database_(path, runtime::request_log_schema),
      insert_(database_.prepare(insertion_of(1))),
      insert_many_(database_.prepare(insertion_of(rows_per_insertion))) {
  database_.execute("PRAGMA journal_size_limit = 4194304; PRAGMA secure_delete = ON");
  // Room for the rows of one transaction at the highest rate.
  database_.execute("PRAGMA cache_size = -2000");
}

void RequestStore::append(std::span<const LoggedRequest> rows) {
  if (rows.empty()) return;
  database_.transaction([&] {
    while (!rows.empty()) {
      const std::size_t count = rows.size() >= rows_per_insertion ? rows_per_insertion : 1;
      insert_rows(count == 1 ? insert_ : insert_many_, rows.first(count));
      rows = rows.subspan(count);
    }
  });
}

void RequestStore::trim(const runtime::RequestLogConfig& limits, std::int64_t now_ms) {
  const auto first_id = [&] { return number("SELECT min(id) FROM requests"); };
  const auto last_id = [&] { return number("SELECT max(id) FROM requests"); };

  expire(now_ms, limits.max_age.count());
  runtime::Statement remove_front = database_.prepare("DELETE FROM requests WHERE id < ?");
  while (used_bytes() > limits.max_size && first_id() != 0) {
    const std::int64_t tenth = (last_id() - first_id()) / 10 + 1;
    remove_front.run(first_id() + std::min(tenth, rows_per_deletion));
  }
  if (number("PRAGMA freelist_count") > 0) database_.execute("PRAGMA incremental_vacuum");
}

/// Rows are in the order of their times, so only the front is looked at. Rows from far in the
/// future were written under another clock, and must not shield those behind them. They may be
/// millions, so they are read only once an hour.
void RequestStore::expire(std::int64_t now_ms, std::int64_t max_age_ms) {
  if (std::chrono::abs(Duration(now_ms - passed_at_ms_)) > std::chrono::hours(1)) {
    passed_id_ = 0;
    passed_at_ms_ = now_ms;
  }
  runtime::Statement front =
      database_.prepare("SELECT id, time_ms FROM requests WHERE id >= ? ORDER BY id");
  runtime::Statement remove =
      database_.prepare("DELETE FROM requests WHERE id >= ?1 AND id < ?2 AND time_ms < ?3");
  const std::int64_t oldest = now_ms - max_age_ms;
  for (front.bind(passed_id_); front.next_row();) {
    const std::int64_t id = front.integer(0);
    const std::int64_t time_ms = front.integer(1);
    if (time_ms > now_ms + max_age_ms) {
      passed_id_ = id;
    } else if (time_ms >= oldest) {
      return;
    } else {
      front.bind(id);
      remove.run(id, id + rows_per_deletion, oldest);
    }
  }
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
