#include <fmt/format.h>

#include <algorithm>
#include <filesystem>

#include "paddock/sim/replay/field_values.hpp"
#include "paddock/sim/replay/record_source.hpp"
#include "paddock/sim/replay/text_stream.hpp"
#include "paddock/sim/scenario/assignment.hpp"

namespace paddock::sim {
namespace {

// The space comes last: titles and dates have spaces too.
constexpr std::string_view separators = ",;\t| ";
constexpr std::size_t most_lines_before_data = 100;

bool starts_like_number(std::string_view field, TableKind subject) {
  if (subject == TableKind::values) return parse_decimal(without_currency(field)).has_value();
  return !field.empty() && field[0] >= '0' && field[0] <= '9';
}

/// Whether another separator makes more than one field of the first line.
bool splits_otherwise(std::string_view text, char separator) {
  Fields fields;
  return std::ranges::any_of(separators.substr(0, separators.size() - 1), [&](char other) {
    split_record(text, other, fields);
    return other != separator && fields.size() > 1;
  });
}

class CsvSource final : public RecordSource {
 public:
  CsvSource(const std::string& path, const ColumnChoice& columns) : path_(path), stream_(path) {
    std::error_code not_a_plain_file;
    file_size_ = static_cast<double>(std::filesystem::file_size(path, not_a_plain_file));
    find_start(columns);
  }

  bool next(Fields& fields) override {
    for (auto text = stream_.peek(); !text.empty(); text = stream_.peek()) {
      const RecordExtent extent = split_record(text, separator_, fields);
      line_ = next_line_;
      next_line_ += extent.lines;
      stream_.skip(extent.bytes);
      if (extent.open_quote) throw InputError(where() + ": a quote is opened and never closed");
      if (extent.unterminated && !stream_.ended())
        throw InputError(where() + ": the line is too long for a row");
      const bool blank = std::ranges::all_of(fields, &std::string_view::empty);
      // Files that were joined repeat their header.
      if (!blank && !std::ranges::equal(fields, header_)) return true;
    }
    return false;
  }

  [[nodiscard]] const ColumnLayout& layout() const override { return layout_; }
  [[nodiscard]] std::string where() const override { return fmt::format("{}:{}", path_, line_); }
  [[nodiscard]] double share_read() const override { return stream_.bytes_read() / file_size_; }
  [[nodiscard]] bool decimal_comma() const override { return separator_ == ';'; }

 private:
  /// Calls `visit(text from a line on, its number)` for the first lines until it returns true.
  template <typename Visit>
  bool search_lines(Visit visit) {
    std::string_view text = stream_.peek();
    for (std::size_t line = 1; line <= most_lines_before_data && !text.empty(); ++line) {
      if (visit(text, line)) return true;
      text.remove_prefix(std::min(text.find_first_of("\r\n"), text.size()));
      text.remove_prefix(text.starts_with("\r\n") ? 2 : std::min<std::size_t>(text.size(), 1));
    }
    return false;
  }

  /// Finds the separator and the header, or the first row of data if columns go by number.
  void find_start(const ColumnChoice& columns) {
    const std::size_t available = stream_.peek().size();
    const bool headless = columns.by_numbers().has_value();
    Fields fields;
    const auto starts_here = [&](std::string_view text, std::size_t line, char separator) {
      const RecordExtent extent = split_record(text, separator, fields);
      const auto layout = headless ? columns.by_numbers() : columns.match_header(fields);
      if (!layout) return false;
      if (fields.size() == 1 && splits_otherwise(text, separator)) return false;
      const auto fits = [&](ColumnRole role) {
        return !layout->has(role) || layout->index(role) < fields.size();
      };
      if (!std::ranges::all_of(all_roles, fits)) return false;
      if (headless &&
          !starts_like_number(fields[layout->index(ColumnRole::size)], columns.subject()))
        return false;
      if (!headless) header_.assign(fields.begin(), fields.end());
      layout_ = *layout;
      // A lone column has no separator, so a comma in it is part of a number.
      separator_ = fields.size() == 1 ? '\t' : separator;
      next_line_ = line + (headless ? 0 : extent.lines);
      stream_.skip(available - text.size() + (headless ? 0 : extent.bytes));
      return true;
    };
    for (const std::string_view group :
         {separators.substr(0, separators.size() - 1), separators.substr(separators.size() - 1)}) {
      const auto any_separator = [&](std::string_view text, std::size_t line) {
        return std::ranges::any_of(
            group, [&](char separator) { return starts_here(text, line, separator); });
      };
      if (search_lines(any_separator)) return;
    }
    explain_failure(columns);
  }

  /// The first of the widest lines is the likeliest header.
  [[noreturn]] void explain_failure(const ColumnChoice& columns) {
    Fields widest;
    search_lines([&](std::string_view text, std::size_t line) {
      for (const char separator : separators.substr(0, separators.size() - 1)) {
        Fields fields;
        split_record(text, separator, fields);
        if (fields.size() <= widest.size() || std::ranges::all_of(fields, &std::string_view::empty))
          continue;
        widest = fields;
        line_ = line;
      }
      return false;
    });
    if (widest.empty()) throw InputError(path_ + ": the file is empty");
    if (columns.match_header(widest))
      throw InputError(fmt::format("{}: no row has a number in the {} column", where(),
                                   columns.label(ColumnRole::size)));
    throw InputError(where() + ": " + columns.explain_mismatch(widest));
  }

  std::string path_;
  TextStream stream_;
  double file_size_ = 0;
  char separator_ = ',';
  ColumnLayout layout_;
  std::vector<std::string> header_;
  std::size_t line_ = 0;
  std::size_t next_line_ = 1;
};

}  // namespace

std::unique_ptr<RecordSource> open_csv(const std::string& path, const ColumnChoice& columns) {
  return std::make_unique<CsvSource>(path, columns);
}

}  // namespace paddock::sim
