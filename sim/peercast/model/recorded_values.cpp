#include "paddock/sim/peercast/model/recorded_values.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>
#include <map>

#include "paddock/sim/replay/trace.hpp"
#include "paddock/sim/scenario/assignment.hpp"

namespace paddock::sim {

Time RecordedValues::first_change() const {
  Time first = std::numeric_limits<Time>::infinity();
  for (const Item& item : items) {
    if (!item.changes.empty()) first = std::min(first, item.changes.front().time);
  }
  return first;
}

Time RecordedValues::last_change() const {
  Time last = 0;
  for (const Item& item : items) {
    if (!item.changes.empty()) last = std::max(last, item.changes.back().time);
  }
  return last;
}

std::size_t RecordedValues::most_changes() const {
  std::size_t most = 0;
  for (const Item& item : items) most = std::max(most, item.changes.size());
  return most;
}

RecordedValues read_recorded_values(const TraceOptions& options) {
  Trace trace(options);
  std::vector<TraceRow> rows;
  for (TraceRow row; trace.next(row);) rows.push_back(row);
  if (rows.empty()) throw InputError(options.path + ": there are no rows with a value");
  std::ranges::stable_sort(rows, {}, &TraceRow::time);

  RecordedValues values{.has_times = trace.has_times(), .warnings = trace.warnings()};
  std::map<std::uint64_t, std::size_t> places;
  for (const TraceRow& row : rows) {
    const auto [place, is_new] = places.try_emplace(row.file, values.items.size());
    if (is_new) values.items.push_back({row.value});
    RecordedValues::Item& item = values.items[place->second];
    if (row.value != (item.changes.empty() ? item.first_value : item.changes.back().value)) {
      item.changes.push_back({row.time - rows.front().time, row.value});
    }
  }
  if (values.most_changes() == 0) {
    throw InputError(fmt::format(
        "{}: no item ever changes its value; if the wrong columns were taken, give --columns "
        "time=COL,item=COL,value=COL",
        options.path));
  }
  const auto still = std::ranges::count_if(
      values.items, [](const RecordedValues::Item& item) { return item.changes.empty(); });
  if (still > 0) {
    values.warnings.push_back(fmt::format(
        "{}: {} of {} items never change; a name that is spelt in two ways is two items",
        options.path, still, values.items.size()));
  }
  return values;
}

}  // namespace paddock::sim
