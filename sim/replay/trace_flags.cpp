#include "paddock/sim/replay/trace_flags.hpp"

#include <fmt/format.h>

#include <map>

#include "paddock/runtime/text/decode.hpp"

namespace paddock::sim {
namespace {

template <typename Value>
std::optional<Value> named_value(const std::string& flag, const std::string& name,
                                 const std::map<std::string, Value>& values) {
  if (name.empty()) return {};
  if (const auto found = values.find(runtime::ascii_lower(name)); found != values.end())
    return found->second;
  std::string known;
  for (const auto& entry : values) known += (known.empty() ? "" : ", ") + entry.first;
  throw InputError(fmt::format("{}: expected one of {}, not '{}'", flag, known, name));
}

}  // namespace

void TraceFlags::declare(Options& options) {
  options.text("--time-unit", "UNIT", time_unit_,
               "Of times that are numbers: ns, us, ms, s, m, h or d");
  options.text("--date-order", "ORDER", date_order_, "Of dates such as 01/02/2024: dmy or mdy");
  options.flag("--skip-bad-rows", skip_bad_rows_, "Warn of rows that cannot be read, and go on");
}

TraceOptions TraceFlags::trace_options(const std::string& path, const ColumnChoice& columns) const {
  return {.path = path == "-" ? "/dev/stdin" : path,
          .columns = columns,
          .time_unit = named_value<Time>("--time-unit", time_unit_,
                                         {{"ns", 1e-9},
                                          {"us", 1e-6},
                                          {"ms", 1e-3},
                                          {"s", 1},
                                          {"m", minute},
                                          {"h", hour},
                                          {"d", 24 * hour}}),
          .date_order = named_value<DateOrder>(
              "--date-order", date_order_,
              {{"dmy", DateOrder::day_first}, {"mdy", DateOrder::month_first}}),
          .skip_bad_rows = skip_bad_rows_};
}

}  // namespace paddock::sim
