#include <fmt/format.h>
#include <sqlite3.h>

#include <filesystem>
#include <fstream>

#include "paddock/sim/replay/record_source.hpp"
#include "paddock/sim/scenario/assignment.hpp"

namespace paddock::sim {
namespace {

class SqliteSource final : public RecordSource {
 public:
  /// It opens the file read-only, so a running index server is not disturbed.
  SqliteSource(const std::string& path, const ColumnChoice& columns) : path_(path) {
    sqlite3* database = nullptr;
    const int status = sqlite3_open_v2(std::filesystem::absolute(path).c_str(), &database,
                                       SQLITE_OPEN_READONLY, nullptr);
    database_.reset(database);
    if (status != SQLITE_OK) fail();
    sqlite3_busy_timeout(database, 5000);

    std::string mismatch = "the database has no tables";
    std::size_t widest = 0;
    const Statement tables =
        prepare("SELECT printf('\"%w\"', name) FROM sqlite_schema WHERE type IN ('table', 'view')");
    while (step(tables)) {
      const std::string table(value(tables, 0));
      rows_ = prepare("SELECT * FROM " + table);
      Fields names;
      for (int i = 0; i < sqlite3_column_count(rows_.get()); ++i)
        names.emplace_back(sqlite3_column_name(rows_.get(), i));
      if (const auto layout = columns.match_header(names);
          layout && layout->has(ColumnRole::time)) {
        layout_ = *layout;
        const Statement count = prepare("SELECT count(*) FROM " + table);
        step(count);
        total_rows_ = sqlite3_column_double(count.get(), 0);
        return;
      }
      if (names.size() <= widest) continue;
      widest = names.size();
      mismatch = fmt::format("table {}: {}", table,
                             columns.match_header(names)
                                 ? "there is no time column; name it with --columns"
                                 : columns.explain_mismatch(names));
    }
    throw InputError(path + ": " + mismatch);
  }

  bool next(Fields& fields) override {
    // SQLite would start again after the last row.
    done_ = done_ || !step(rows_);
    if (done_) return false;
    ++row_;
    fields.clear();
    for (int i = 0; i < sqlite3_column_count(rows_.get()); ++i) fields.push_back(value(rows_, i));
    return true;
  }

  [[nodiscard]] const ColumnLayout& layout() const override { return layout_; }
  [[nodiscard]] std::string where() const override {
    return fmt::format("{}: row {}", path_, row_);
  }
  [[nodiscard]] double share_read() const override {
    return static_cast<double>(row_) / (total_rows_ + 1);
  }

 private:
  using Statement = std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)>;

  [[noreturn]] void fail() const {
    throw InputError(path_ + ": " + sqlite3_errmsg(database_.get()));
  }

  [[nodiscard]] Statement prepare(const std::string& sql) const {
    sqlite3_stmt* statement = nullptr;
    if (sqlite3_prepare_v2(database_.get(), sql.c_str(), -1, &statement, nullptr) != SQLITE_OK)
      fail();
    return {statement, sqlite3_finalize};
  }

  bool step(const Statement& statement) {
    const int status = sqlite3_step(statement.get());
    if (status != SQLITE_ROW && status != SQLITE_DONE) fail();
    return status == SQLITE_ROW;
  }

  /// A number as its digits, a blob as its bytes, and NULL as nothing.
  static std::string_view value(const Statement& statement, int column) {
    const auto* bytes = static_cast<const char*>(sqlite3_column_blob(statement.get(), column));
    return {bytes, static_cast<std::size_t>(sqlite3_column_bytes(statement.get(), column))};
  }

  std::string path_;
  std::unique_ptr<sqlite3, int (*)(sqlite3*)> database_{nullptr, sqlite3_close};
  Statement rows_{nullptr, sqlite3_finalize};
  ColumnLayout layout_;
  std::size_t row_ = 0;
  double total_rows_ = 0;
  bool done_ = false;
};

}  // namespace

std::unique_ptr<RecordSource> open_sqlite(const std::string& path, const ColumnChoice& columns) {
  return std::make_unique<SqliteSource>(path, columns);
}

bool is_sqlite(const std::string& path) {
  // A look into a pipe would eat its first bytes.
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(path, ignored)) return false;
  constexpr std::string_view magic{"SQLite format 3\0", 16};
  std::string start(magic.size(), ' ');
  std::ifstream(path, std::ios::binary).read(start.data(), std::ssize(start));
  return start == magic;
}

}  // namespace paddock::sim
