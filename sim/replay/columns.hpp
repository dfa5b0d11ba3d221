#pragma once

#include <array>
#include <optional>
#include <string>

#include "paddock/sim/replay/csv_record.hpp"

namespace paddock::sim {

/// What a column of a trace means. Only `file` and `size` must be there.
enum class ColumnRole : std::uint8_t { time, file, size, subscriber };
inline constexpr std::array all_roles{ColumnRole::time, ColumnRole::file, ColumnRole::size,
                                      ColumnRole::subscriber};
std::string_view to_string(ColumnRole role);

/// What a table's rows are. In a table of values the role `file` is the item that changes, which
/// may be missing, and `size` is its value.
enum class TableKind : std::uint8_t { requests, values };

/// Where each role is in a row, and what to call it in messages.
class ColumnLayout {
 public:
  void set(ColumnRole role, std::size_t index, std::string name) {
    columns_[static_cast<std::size_t>(role)] = {index, std::move(name)};
  }
  [[nodiscard]] bool has(ColumnRole role) const { return index(role) != absent; }
  [[nodiscard]] std::size_t index(ColumnRole role) const {
    return columns_[static_cast<std::size_t>(role)].index;
  }
  [[nodiscard]] const std::string& name(ColumnRole role) const {
    return columns_[static_cast<std::size_t>(role)].name;
  }

 private:
  static constexpr std::size_t absent = ~std::size_t{0};
  struct Place {
    std::size_t index = absent;
    std::string name;
  };
  std::array<Place, all_roles.size()> columns_;
};

/// What --columns asked for: for each role a name, a number from 1, or nothing for the usual names.
class ColumnChoice {
 public:
  /// Reads `time=COL,file=COL,size=COL`. Throws InputError.
  explicit ColumnChoice(std::string_view option = {}, TableKind subject = TableKind::requests);

  [[nodiscard]] TableKind subject() const { return subject_; }
  /// What the user calls the role; empty if the subject has no such role.
  [[nodiscard]] std::string_view label(ColumnRole role) const;

  /// Whether the row names every column needed. Names match in any letter case.
  [[nodiscard]] std::optional<ColumnLayout> match_header(const Fields& row) const;
  /// For a file without a header; only if all columns are chosen by number.
  [[nodiscard]] std::optional<ColumnLayout> by_numbers() const;
  /// Says what `header` lacks, and what to do.
  [[nodiscard]] std::string explain_mismatch(const Fields& header) const;

 private:
  [[nodiscard]] const std::string& chosen(ColumnRole role) const {
    return chosen_[static_cast<std::size_t>(role)];
  }
  [[nodiscard]] bool needed(ColumnRole role) const;
  [[nodiscard]] std::optional<std::size_t> find(ColumnRole role, const Fields& row) const;

  TableKind subject_;
  std::array<std::string, all_roles.size()> chosen_;
};

}  // namespace paddock::sim
