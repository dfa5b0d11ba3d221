#pragma once

#include <memory>
#include <string>

#include "paddock/sim/replay/columns.hpp"

namespace paddock::sim {

/// The rows of a trace as text, past any header. Throws InputError.
class RecordSource {
 public:
  virtual ~RecordSource() = default;

  /// False at the end. The fields last until the next call.
  virtual bool next(Fields& fields) = 0;
  [[nodiscard]] virtual const ColumnLayout& layout() const = 0;
  /// The file and the line or row that was read last.
  [[nodiscard]] virtual std::string where() const = 0;
  /// From 0 to 1.
  [[nodiscard]] virtual double share_read() const = 0;
  /// Whether the file looks like one from a country that writes 1.234,5.
  [[nodiscard]] virtual bool decimal_comma() const { return false; }
};

std::unique_ptr<RecordSource> open_csv(const std::string& path, const ColumnChoice& columns);

/// Reads the first table that has the columns, such as the index server's request log.
std::unique_ptr<RecordSource> open_sqlite(const std::string& path, const ColumnChoice& columns);
bool is_sqlite(const std::string& path);

}  // namespace paddock::sim
