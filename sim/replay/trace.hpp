#pragma once

#include "paddock/sim/replay/field_values.hpp"
#include "paddock/sim/replay/record_source.hpp"

namespace paddock::sim {

struct TraceOptions {
  std::string path;
  ColumnChoice columns;
  /// Seconds for each unit of a time that is a number. Unset, it is told from the first one's size.
  std::optional<Time> time_unit;
  /// Unset, it is told from the dates that can be read only one way.
  std::optional<DateOrder> date_order;
  bool skip_bad_rows = false;
};

struct TraceRow {
  Time time = 0;
  std::uint64_t file = 0;
  ByteCount size = 0;
  /// 0 if the trace does not say.
  std::uint64_t subscriber = 0;
  /// In place of `size`, in a table of values.
  double value = 0;
};

/// One pass over a CSV file or an SQLite request log. Throws InputError, with file, line and field.
class Trace {
 public:
  explicit Trace(const TraceOptions& options);

  /// False at the end.
  bool next(TraceRow& row);

  [[nodiscard]] bool has_times() const { return layout_.has(ColumnRole::time); }
  [[nodiscard]] bool has_subscribers() const { return layout_.has(ColumnRole::subscriber); }
  [[nodiscard]] std::size_t rows_read() const { return rows_; }
  [[nodiscard]] double share_read() const { return source_->share_read(); }
  /// What was skipped or assumed so far.
  [[nodiscard]] std::vector<std::string> warnings() const;

 private:
  struct Problem {
    ColumnRole role = ColumnRole::time;
    std::string_view expected;
  };

  std::optional<Problem> read_row(TraceRow& row);
  std::optional<Time> read_time(std::string_view text);
  std::optional<double> read_number(std::string_view text, ColumnRole role);
  [[nodiscard]] bool discover_grouping(char mark, ColumnRole role) const;
  void guess_time_unit(double first);
  [[nodiscard]] DateOrder discover_date_order(std::string_view ambiguous) const;
  [[nodiscard]] std::string describe(const Problem& problem) const;
  [[nodiscard]] std::string_view field(ColumnRole role) const {
    return layout_.index(role) < fields_.size() ? fields_[layout_.index(role)] : std::string_view{};
  }

  TraceOptions options_;
  std::unique_ptr<RecordSource> source_;
  ColumnLayout layout_;
  bool decimal_comma_;
  Fields fields_;
  std::optional<bool> times_are_numbers_;
  std::array<std::optional<bool>, all_roles.size()> has_thousands_marks_;
  std::size_t rows_ = 0;
  std::size_t bad_rows_ = 0;
  std::vector<std::string> warnings_;
};

/// Throws InputError, saying `why`, if the trace is a pipe.
void require_second_pass(const TraceOptions& options, std::string_view why);

}  // namespace paddock::sim
