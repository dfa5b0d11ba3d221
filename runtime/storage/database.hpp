#pragma once

#include <concepts>
#include <filesystem>
#include <memory>
#include <stdexcept>

#include "paddock/protocol/core/bytes.hpp"

struct sqlite3;
struct sqlite3_stmt;

namespace paddock::runtime {

/// Names the file and the cause.
class DatabaseError : public std::runtime_error {
 public:
  DatabaseError(const std::string& what, bool damaged) : runtime_error(what), damaged_(damaged) {}

  /// The file is not a sound database, as opposed to a full disk or a format that is too new.
  bool is_damage() const { return damaged_; }

 private:
  bool damaged_;
};

/// A prepared statement. Values reach SQL only as parameters.
class Statement {
 public:
  /// Starts the statement afresh with these parameters, which are copied.
  template <class... Values>
  Statement& bind(const Values&... values) {
    reset();
    bind_row(0, values...);
    return *this;
  }

  /// For a statement with several rows of parameters, which are counted from 0. Call bind() first.
  template <class... Values>
  void bind_row(std::size_t row, const Values&... values) {
    [[maybe_unused]] auto position = static_cast<int>(row * sizeof...(values));
    (bind_one(++position, values), ...);
  }

  /// Binds, and runs to the end.
  template <class... Values>
  void run(const Values&... values) {
    bind(values...);
    while (next_row()) {
    }
  }

  bool next_row();

  // Columns of the current row, from 0. Views last until the next row.
  std::int64_t integer(int column) const;
  std::uint64_t count(int column) const { return static_cast<std::uint64_t>(integer(column)); }
  double real(int column) const;
  std::string_view text(int column) const;
  protocol::ByteView blob(int column) const;
  bool is_null(int column) const;

 private:
  friend class Database;
  explicit Statement(sqlite3_stmt* statement);

  void reset();
  void bind_integer(int position, std::int64_t value);
  void bind_one(int position, std::integral auto value) {
    bind_integer(position, static_cast<std::int64_t>(value));
  }
  void bind_one(int position, double value);
  void bind_one(int position, std::string_view value);
  void bind_one(int position, protocol::ByteView value);

  std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)> statement_;
};

/// What kind of data a database holds, and how each format version follows from the one before.
struct Schema {
  /// Stored as SQLite's application_id.
  std::int32_t id = 0;
  /// Script n takes version n to n + 1; an empty file is version 0. Released ones never change.
  std::span<const std::string_view> migrations;
};

/// An SQLite file in write-ahead mode. Calls block, and are for one thread at a time.
///
/// It opens on a full disk too. Other processes are then locked out until there is room again.
class Database {
 public:
  enum class Durability : std::uint8_t {
    /// A commit survives a crash of the process. A power cut may undo the last ones.
    crash,
    power_cut
  };

  /// Makes the file or brings it up to date. A newer format is refused and left as it is.
  Database(const std::filesystem::path& path, const Schema& schema,
           Durability durability = Durability::crash);

  /// Another connection to a database that may be in use. It takes any version up to the schema's.
  static Database open_for_reading(const std::filesystem::path& path, const Schema& schema);

  Statement prepare(std::string_view sql);
  /// For fixed SQL only.
  void execute(std::string_view script);

  /// All of `work` is stored, or, if it throws, none.
  void transaction(const std::function<void()>& work);

  std::size_t version();

 private:
  Database(const std::filesystem::path& path, int open_flags, const Schema& schema);
  void connect(const std::filesystem::path& path, int open_flags);
  void let_readers_in();
  std::int64_t pragma(std::string_view name);

  std::unique_ptr<sqlite3, int (*)(sqlite3*)> connection_;
  bool keeps_readers_out_ = false;
};

/// Renames a damaged database and its journal, so that a new one can take its place and nothing is
/// lost. Returns the new path.
std::filesystem::path set_aside_database(const std::filesystem::path& path);

}  // namespace paddock::runtime
