#include "paddock/sim/replay/trace.hpp"

#include <fmt/format.h>

#include <array>
#include <cmath>
#include <filesystem>

#include "paddock/runtime/text/decode.hpp"
#include "paddock/sim/scenario/assignment.hpp"

namespace paddock::sim {
namespace {

constexpr std::size_t most_bad_rows_listed = 10;
// 30,000 years. Beyond it, doubles could no longer count intervals.
constexpr Time latest_time = 1e12;

std::unique_ptr<RecordSource> open_source(const TraceOptions& options) {
  return is_sqlite(options.path) ? open_sqlite(options.path, options.columns)
                                 : open_csv(options.path, options.columns);
}

/// Not a spreadsheet's error value, such as #N/A.
bool is_comment(const Fields& fields) {
  return fields[0].starts_with("# ") || (fields[0].starts_with('#') && fields.size() == 1);
}

}  // namespace

void require_second_pass(const TraceOptions& options, std::string_view why) {
  std::error_code error;
  if (std::filesystem::is_regular_file(options.path, error) || error) return;
  throw InputError(
      fmt::format("{}: is not a plain file, and must be read twice {}", options.path, why));
}

Trace::Trace(const TraceOptions& options)
    : options_(options),
      source_(open_source(options)),
      layout_(source_->layout()),
      decimal_comma_(source_->decimal_comma()) {
  if (!options_.time_unit && runtime::ascii_lower(layout_.name(ColumnRole::time)).ends_with("_ms"))
    options_.time_unit = 1e-3;
  if (!has_times() && options.columns.subject() == TableKind::requests) {
    warnings_.push_back(options.path +
                        ": there is no time column, so the rows are taken to be one second apart");
  }
}

bool Trace::next(TraceRow& row) {
  while (source_->next(fields_)) {
    const auto problem = read_row(row);
    if (!problem) {
      ++rows_;
      return true;
    }
    if (is_comment(fields_)) continue;
    if (!options_.skip_bad_rows)
      throw InputError(describe(*problem) + " (--skip-bad-rows leaves such rows out)");
    if (++bad_rows_ <= most_bad_rows_listed) warnings_.push_back(describe(*problem));
  }
  return false;
}

std::vector<std::string> Trace::warnings() const {
  std::vector<std::string> warnings = warnings_;
  if (bad_rows_ > 0) {
    warnings.push_back(
        fmt::format("{}: skipped {} of {} rows", options_.path, bad_rows_, bad_rows_ + rows_));
  }
  return warnings;
}

std::optional<Trace::Problem> Trace::read_row(TraceRow& row) {
  const std::string_view file = field(ColumnRole::file);
  if (file.empty() && layout_.has(ColumnRole::file)) return Problem{ColumnRole::file, "an id"};
  if (is_rounded_id(file)) return Problem{ColumnRole::file, "a whole id; save the column as text"};
  row.file = hash_id(file);

  if (options_.columns.subject() == TableKind::values) {
    const auto value = read_number(without_currency(field(ColumnRole::size)), ColumnRole::size);
    if (!value) return Problem{ColumnRole::size, "a number"};
    row.value = *value;
  } else {
    const auto size = parse_size_field(field(ColumnRole::size), decimal_comma_);
    if (!size) return Problem{ColumnRole::size, "a size in bytes"};
    row.size = *size;
  }

  if (has_subscribers()) {
    if (field(ColumnRole::subscriber).empty()) return Problem{ColumnRole::subscriber, "an id"};
    row.subscriber = hash_id(field(ColumnRole::subscriber));
  }

  const auto time =
      layout_.has(ColumnRole::time) ? read_time(field(ColumnRole::time)) : static_cast<Time>(rows_);
  if (!time || std::abs(*time) > latest_time) {
    if (!times_are_numbers_) return Problem{ColumnRole::time, "a date and time, or a number"};
    return Problem{ColumnRole::time, *times_are_numbers_ ? "a time as a number, like those before"
                                                         : "a date and time like those before"};
  }
  row.time = *time;
  return {};
}

std::optional<Time> Trace::read_time(std::string_view text) {
  if (times_are_numbers_.value_or(true)) {
    if (const auto number = read_number(text, ColumnRole::time)) {
      if (!options_.time_unit) guess_time_unit(*number);
      times_are_numbers_ = true;
      return *number * options_.time_unit.value_or(1);
    }
    if (times_are_numbers_.has_value()) return {};
  }

  const Timestamp stamp = parse_timestamp(text);
  if (!stamp.day_first && !stamp.month_first) return {};
  times_are_numbers_ = false;
  if (stamp.day_first == stamp.month_first) return stamp.day_first;
  if (!options_.date_order) {
    if (stamp.day_first && stamp.month_first) {
      options_.date_order = discover_date_order(text);
    } else {
      options_.date_order = stamp.day_first ? DateOrder::day_first : DateOrder::month_first;
    }
  }
  return stamp.read_as(options_.date_order.value());
}

/// In 1,234 or 1.234, the mark that the file's separator makes unlikely as a decimal one groups
/// thousands, unless others in the column show that it does not.
std::optional<double> Trace::read_number(std::string_view text, ColumnRole role) {
  const char mark = decimal_comma_ ? '.' : ',';
  const auto grouped = parse_grouped(text, mark);
  std::optional<bool>& has_marks = has_thousands_marks_[static_cast<std::size_t>(role)];
  if (grouped && !has_marks) {
    has_marks = discover_grouping(mark, role);
    if (has_marks == true && role != ColumnRole::time) {
      warnings_.push_back(fmt::format("{}: '{}' is taken to be {}, and others like it likewise",
                                      source_->where(), runtime::decode_text(text), *grouped));
    }
  }
  return grouped && has_marks == true ? grouped : parse_decimal(text);
}

bool Trace::discover_grouping(char mark, ColumnRole role) const {
  require_second_pass(options_, fmt::format("to tell thousands from decimals in its {}s",
                                            options_.columns.label(role)));
  const auto source = open_source(options_);
  const std::size_t column = layout_.index(role);
  for (Fields fields; source->next(fields);) {
    const std::string_view text = column < fields.size() ? without_currency(fields[column]) : "";
    const std::size_t last_mark = text.find_last_of(".,");
    const bool ends_with_mark = last_mark != std::string_view::npos && text[last_mark] == mark;
    if (ends_with_mark && !parse_grouped(text, mark) && parse_decimal(text)) return false;
  }
  return true;
}

/// Unix times in seconds stay below 1e11 until the year 5138.
void Trace::guess_time_unit(double first) {
  constexpr std::array names{"seconds", "milliseconds", "microseconds", "nanoseconds"};
  std::size_t index = 0;
  Time unit = 1;
  for (; index + 1 < names.size() && std::abs(first) * unit >= 1e11; ++index) unit /= 1000;
  options_.time_unit = unit;
  if (index > 0) {
    warnings_.push_back(fmt::format("{}: the times are taken to be {}; --time-unit says otherwise",
                                    options_.path, names[index]));
  }
}

DateOrder Trace::discover_date_order(std::string_view ambiguous) const {
  require_second_pass(options_, "to tell days from months; give --date-order dmy or mdy");
  const auto source = open_source(options_);
  const std::size_t column = layout_.index(ColumnRole::time);
  const Timestamp first = parse_timestamp(ambiguous);
  const auto disagreement = [](const Timestamp& stamp) {
    return std::round(stamp.day_first.value_or(0) - stamp.month_first.value_or(0));
  };
  bool order_matters = false;
  for (Fields fields; source->next(fields);) {
    const Timestamp stamp = parse_timestamp(column < fields.size() ? fields[column] : "");
    if (stamp.day_first.has_value() != stamp.month_first.has_value()) {
      return stamp.day_first ? DateOrder::day_first : DateOrder::month_first;
    }
    order_matters =
        order_matters || (stamp.day_first && disagreement(stamp) != disagreement(first));
  }
  if (!order_matters) return DateOrder::day_first;
  throw InputError(fmt::format(
      "{}: field '{}': '{}' may have the day or the month first; give --date-order dmy or mdy",
      source_->where(), layout_.name(ColumnRole::time), ambiguous));
}

std::string Trace::describe(const Problem& problem) const {
  const std::size_t index = layout_.index(problem.role);
  const std::string place = fmt::format("{}: field '{}' (column {})", source_->where(),
                                        layout_.name(problem.role), index + 1);
  if (index >= fields_.size())
    return fmt::format("{} is missing: the row ends after column {}", place, fields_.size());
  if (fields_[index].empty())
    return fmt::format("{} is empty: expected {}", place, problem.expected);
  return fmt::format("{} is '{:.60}': expected {}", place, runtime::decode_text(fields_[index]),
                     problem.expected);
}

}  // namespace paddock::sim
