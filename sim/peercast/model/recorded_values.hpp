#pragma once

#include <string>
#include <vector>

#include "paddock/sim/core/units.hpp"

namespace paddock::sim {

struct TraceOptions;

/// The values that some items took, as a table gives them.
struct RecordedValues {
  struct Change {
    /// Since the table's earliest row.
    Time time = 0;
    double value = 0;
  };

  struct Item {
    double first_value = 0;
    /// In order of time. Each differs from the value before it.
    std::vector<Change> changes;
  };

  /// In order of their first rows in time.
  std::vector<Item> items;
  bool has_times = false;
  std::vector<std::string> warnings;

  [[nodiscard]] Time first_change() const;
  [[nodiscard]] Time last_change() const;
  [[nodiscard]] std::size_t most_changes() const;
};

/// Rows may come in any order. Throws InputError, also if no value ever changes.
RecordedValues read_recorded_values(const TraceOptions& options);

}  // namespace paddock::sim
