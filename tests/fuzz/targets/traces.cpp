// The simulator's traces: whole files in CSV and SQLite, and their rows, numbers, sizes and times.

#include <sqlite3.h>

#include <cmath>

#include "fuzz/harness/memory_file.hpp"
#include "paddock/runtime/text/timestamp.hpp"
#include "paddock/sim/peercast/model/recorded_values.hpp"
#include "paddock/sim/replay/trace.hpp"
#include "paddock/sim/scenario/assignment.hpp"
#include "support/scratch_folder.hpp"

namespace paddock::fuzz {
namespace {

bool check_csv_rows(std::string_view text) {
  if (text.empty()) return false;
  const char separator = std::string_view(",;\t| ").at(bytes_of(text)[0] % 5U);
  text.remove_prefix(1);
  for (sim::Fields fields; !text.empty();) {
    const sim::RecordExtent extent = sim::split_record(text, separator, fields);
    require(extent.bytes > 0 && extent.bytes <= text.size(), "a row takes some of the text");
    require(!fields.empty() && fields.size() <= extent.bytes + 1, "a row has bounded fields");
    sim::Fields alone;
    sim::split_record(text.substr(0, extent.bytes), separator, alone);
    require(alone == fields, "a row does not depend on what follows it");
    text.remove_prefix(extent.bytes);
  }
  return true;
}

bool check_number_field(std::string_view text) {
  sim::hash_id(text);
  sim::is_rounded_id(text);
  bool is_read = false;
  for (const auto number :
       {sim::parse_decimal(text), sim::parse_grouped(text, ','), sim::parse_grouped(text, '.')}) {
    require(std::isfinite(number.value_or(0)), "a number is finite");
    is_read = is_read || number;
  }
  for (const bool decimal_comma : {false, true}) {
    const auto size = sim::parse_size_field(text, decimal_comma);
    require(size.value_or(0) <= sim::ByteCount{1} << 50, "sizes can be added up");
    is_read = is_read || size;
  }
  return is_read;
}

bool check_time_field(std::string_view text) {
  const sim::Timestamp stamp = sim::parse_timestamp(text);
  for (const auto time : {stamp.day_first, stamp.month_first})
    require(std::abs(time.value_or(0)) < 1e12, "a time lies within the years of four digits");
  return stamp.day_first || stamp.month_first;
}

template <class MakeOptions>
bool check_trace_file(MakeOptions make_options) {
  const auto count_rows = [&] {
    sim::Trace trace(make_options());
    for (sim::TraceRow row; trace.next(row);) {
      require(std::abs(row.time) <= 1e12, "a row's time can be counted in intervals");
    }
    require(trace.warnings().size() < 20, "a trace gives few warnings");
    return trace.rows_read();
  };
  return attempt<sim::InputError>(count_rows) > 0U;
}

/// The input is the value of --columns on one line, and then the file.
template <bool SkipBadRows>
bool check_trace(std::string_view text) {
  const std::string_view columns = take_line(text);
  const MemoryFile file(bytes_of(text));
  return check_trace_file([&] {
    return sim::TraceOptions{file.path(), sim::ColumnChoice(columns), {}, {}, SkipBadRows};
  });
}

/// SQLite cannot open a file that has no name.
bool check_database(ByteView content) {
  const ScratchFolder folder;
  const std::string path = folder.write("trace.db", text_of(content));
  return check_trace_file([&] { return sim::TraceOptions{path, sim::ColumnChoice("")}; });
}

Bytes some_database() {
  sqlite3* opened = nullptr;
  sqlite3_open(":memory:", &opened);
  const std::unique_ptr<sqlite3, int (*)(sqlite3*)> database(opened, sqlite3_close);
  sqlite3_exec(opened,
               "PRAGMA page_size = 512; CREATE TABLE requests (time_ms, hash, size, subscriber);"
               "INSERT INTO requests VALUES (1700000000000, x'00ff', 5, -1), "
               "(1700000000000.5, 'a', '1 KiB', 'b')",
               nullptr, nullptr, nullptr);
  sqlite3_int64 size = 0;
  const std::unique_ptr<std::uint8_t, void (*)(void*)> image(
      sqlite3_serialize(opened, "main", &size, 0), sqlite3_free);
  return protocol::copy_of({image.get(), static_cast<std::size_t>(size)});
}

bool check_recorded_values(std::string_view text) {
  const MemoryFile file(bytes_of(text));
  const sim::TraceOptions options{file.path(), sim::ColumnChoice("", sim::TableKind::values)};
  const auto values = attempt<sim::InputError>([&] { return read_recorded_values(options); });
  if (!values) return false;
  for (const sim::RecordedValues::Item& item : values->items) {
    sim::RecordedValues::Change last{0, item.first_value};
    for (const auto& change : item.changes) {
      require(std::isfinite(change.value - last.value) && change.value != last.value &&
                  change.time >= last.time,
              "an item changes by finite steps, in order of time");
      last = change;
    }
  }
  return true;
}

std::vector<std::string> trace_seeds() {
  std::string wide = "\n\xFF\xFE";
  for (const char letter : std::string_view("file\tsize\r\na\t1\r\n")) wide += {letter, '\0'};
  return {"\ntime,file,size,subscriber\n1.5,a,100,x\n\"1,002\",\"b\"\"\",1 KiB,y\n",
          "time=When,file=2,size=Größe\nTitle\nwhen;id;größe\n01/02/2024 8:00;a;1.234\n"
          "13/02/2024 8:00;b;5\n",
          "time=1,file=2,size=3\n# remark\n1700000000000 a 1\n1700000000001  b 2\n", wide};
}

}  // namespace

Target traces_target() {
  return {
      text_parser("csv_rows", check_csv_rows, {"\5a, \"b\"\"\n\" ,\u00A0c\r\nd\r", "\4a  b\n"}),
      text_parser("number_field", check_number_field,
                  {"1,234.5", "1.234,5", "1 234 567", "4.29E+07", "1.5 MiB"}),
      text_parser("time_field", check_time_field,
                  {runtime::format_timestamp({}), "Tue, 31 Jan 2026 8:00:01.5 PM GMT+01:00",
                   "January 2, 2026", "01/02/24 08:00", "8:00"}),
      text_parser("trace", check_trace<false>, trace_seeds()),
      text_parser("trace_with_bad_rows", check_trace<true>, trace_seeds()),
      text_parser(
          "recorded_values", check_recorded_values,
          {"time,item,value\n2,a,1.5\n1,a,-2e3\n3,b,\"1,234\"\n", "item;value\na;1,5\na;1.000\n"}),
      {"database", check_database, {some_database()}},
  };
}

}  // namespace paddock::fuzz
