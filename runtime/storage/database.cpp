#include "paddock/runtime/storage/database.hpp"

#include <fmt/core.h>
#include <sqlite3.h>

#include <cstring>

namespace paddock::runtime {
namespace {

DatabaseError database_error(sqlite3* connection, const char* path) {
  const int code = sqlite3_errcode(connection);
  std::string cause = sqlite3_errmsg(connection);
  if ((code == SQLITE_IOERR || code == SQLITE_CANTOPEN) && sqlite3_system_errno(connection) != 0) {
    cause += fmt::format(" ({})", std::strerror(sqlite3_system_errno(connection)));
  }
  if (code == SQLITE_BUSY)
    cause += " by another program, or by a service that started on a full disk";
  return {fmt::format("{}: {}", path, cause), code == SQLITE_CORRUPT || code == SQLITE_NOTADB};
}

void check_sqlite(sqlite3* connection, int status) {
  if (status != SQLITE_OK)
    throw database_error(connection, sqlite3_db_filename(connection, "main"));
}

}  // namespace

Statement::Statement(sqlite3_stmt* statement) : statement_(statement, sqlite3_finalize) {}

void Statement::reset() { sqlite3_reset(statement_.get()); }

bool Statement::next_row() {
  const int status = sqlite3_step(statement_.get());
  if (status == SQLITE_ROW) return true;
  if (status != SQLITE_DONE) check_sqlite(sqlite3_db_handle(statement_.get()), status);
  return false;
}

void Statement::bind_integer(int position, std::int64_t value) {
  check_sqlite(sqlite3_db_handle(statement_.get()),
               sqlite3_bind_int64(statement_.get(), position, value));
}

void Statement::bind_one(int position, double value) {
  check_sqlite(sqlite3_db_handle(statement_.get()),
               sqlite3_bind_double(statement_.get(), position, value));
}

// SQLite takes a null pointer for NULL, so empty values need a pointer all the same.

void Statement::bind_one(int position, std::string_view value) {
  check_sqlite(sqlite3_db_handle(statement_.get()),
               sqlite3_bind_text64(statement_.get(), position, value.empty() ? "" : value.data(),
                                   value.size(), SQLITE_TRANSIENT, SQLITE_UTF8));
}

void Statement::bind_one(int position, protocol::ByteView value) {
  const void* data = value.empty() ? static_cast<const void*>("") : value.data();
  check_sqlite(
      sqlite3_db_handle(statement_.get()),
      sqlite3_bind_blob64(statement_.get(), position, data, value.size(), SQLITE_TRANSIENT));
}

std::int64_t Statement::integer(int column) const {
  return sqlite3_column_int64(statement_.get(), column);
}

double Statement::real(int column) const { return sqlite3_column_double(statement_.get(), column); }

std::string_view Statement::text(int column) const { return protocol::text_of(blob(column)); }

protocol::ByteView Statement::blob(int column) const {
  const void* data = sqlite3_column_blob(statement_.get(), column);
  return {static_cast<const std::uint8_t*>(data),
          static_cast<std::size_t>(sqlite3_column_bytes(statement_.get(), column))};
}

bool Statement::is_null(int column) const {
  return sqlite3_column_type(statement_.get(), column) == SQLITE_NULL;
}

Database::Database(const std::filesystem::path& path, int open_flags, const Schema& schema)
    : connection_(nullptr, sqlite3_close_v2) {
  connect(path, open_flags);
  // Connections share an index of the journal, which takes room on the disk. One that has the
  // database to itself keeps the index in memory.
  sqlite3_exec(connection_.get(), "PRAGMA schema_version", nullptr, nullptr, nullptr);
  if (sqlite3_extended_errcode(connection_.get()) == SQLITE_IOERR_SHMSIZE &&
      open_flags != SQLITE_OPEN_READONLY) {
    connect(path, open_flags);
    execute("PRAGMA locking_mode = EXCLUSIVE");
    keeps_readers_out_ = true;
  }

  const bool is_new = pragma("schema_version") == 0 && version() == 0;
  if (!is_new && pragma("application_id") != schema.id) {
    throw DatabaseError(fmt::format("{}: this database holds other data", path.string()), false);
  }
  if (version() > schema.migrations.size()) {
    throw DatabaseError(fmt::format("{}: format version {} is newer than this Paddock, which reads "
                                    "up to {}; upgrade Paddock",
                                    path.string(), version(), schema.migrations.size()),
                        false);
  }
}

Database::Database(const std::filesystem::path& path, const Schema& schema, Durability durability)
    : Database(path, SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE, schema) {
  // The first only takes effect on a new file. It lets owners give deleted rows' room back.
  if (version() == 0) execute("PRAGMA auto_vacuum = INCREMENTAL");
  execute("PRAGMA journal_mode = WAL; PRAGMA foreign_keys = ON");
  // In KiB. The kernel keeps the pages too, and SQLite's 2,000 would fill slowly for hours.
  execute("PRAGMA cache_size = -128");
  execute(durability == Durability::crash ? "PRAGMA synchronous = NORMAL"
                                          : "PRAGMA synchronous = FULL");
  for (std::size_t from = version(); from < schema.migrations.size(); ++from) {
    transaction([&] {
      execute(schema.migrations[from]);
      execute(
          fmt::format("PRAGMA application_id = {}; PRAGMA user_version = {}", schema.id, from + 1));
    });
  }
}

void Database::connect(const std::filesystem::path& path, int open_flags) {
  connection_.reset();
  sqlite3* connection = nullptr;
  // A connection is for one thread at a time, so its calls need no lock.
  const int status =
      sqlite3_open_v2(path.c_str(), &connection, open_flags | SQLITE_OPEN_NOMUTEX, nullptr);
  connection_.reset(connection);
  if (status != SQLITE_OK) throw database_error(connection, path.c_str());
  sqlite3_busy_timeout(connection, 5000);
}

void Database::let_readers_in() {
  constexpr std::uintmax_t enough_room = 1 << 20;
  std::error_code error;
  const auto space = std::filesystem::space(sqlite3_db_filename(connection_.get(), "main"), error);
  if (error || space.available < enough_room) return;
  // The locking mode can change only outside write-ahead mode.
  keeps_readers_out_ = sqlite3_exec(connection_.get(),
                                    "PRAGMA journal_mode = DELETE; PRAGMA locking_mode = NORMAL; "
                                    "PRAGMA journal_mode = WAL",
                                    nullptr, nullptr, nullptr) != SQLITE_OK;
}

Database Database::open_for_reading(const std::filesystem::path& path, const Schema& schema) {
  return {path, SQLITE_OPEN_READONLY, schema};
}

Statement Database::prepare(std::string_view sql) {
  sqlite3_stmt* statement = nullptr;
  check_sqlite(connection_.get(),
               sqlite3_prepare_v2(connection_.get(), sql.data(), static_cast<int>(sql.size()),
                                  &statement, nullptr));
  return Statement(statement);
}

void Database::execute(std::string_view script) {
  check_sqlite(connection_.get(), sqlite3_exec(connection_.get(), std::string(script).c_str(),
                                               nullptr, nullptr, nullptr));
}

void Database::transaction(const std::function<void()>& work) {
  if (keeps_readers_out_) let_readers_in();
  execute("BEGIN IMMEDIATE");
  try {
    work();
    execute("COMMIT");
  } catch (...) {
    sqlite3_exec(connection_.get(), "ROLLBACK", nullptr, nullptr, nullptr);
    throw;
  }
}

std::size_t Database::version() { return static_cast<std::size_t>(pragma("user_version")); }

std::int64_t Database::pragma(std::string_view name) {
  Statement statement = prepare(fmt::format("PRAGMA {}", name));
  return statement.next_row() ? statement.integer(0) : 0;
}

std::filesystem::path set_aside_database(const std::filesystem::path& path) {
  std::string aside;
  for (int number = 1; aside.empty() || std::filesystem::exists(aside); ++number) {
    aside = fmt::format("{}.damaged-{}", path.string(), number);
  }
  std::filesystem::rename(path, aside);
  for (const char* suffix : {"-wal", "-shm"}) {
    std::error_code absent;
    std::filesystem::rename(path.string() + suffix, aside + suffix, absent);
  }
  return aside;
}

}  // namespace paddock::runtime
