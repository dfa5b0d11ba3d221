#pragma once

#include <array>
#include <optional>
#include <string>

#include "paddock/sim/replay/csv_record.hpp"

namespace paddock::sim {

/// What a column of a trace means. Only `file` and `size` must be there.
enum class Role : std::uint8_t { time, file, size, subscriber };
inline constexpr std::array all_roles{Role::time, Role::file, Role::size, Role::subscriber};
std::string_view to_string(Role role);

/// What a table's rows are. In a table of values the role `file` is the item that changes, which
/// may be missing, and `size` is its value.
enum class Subject : std::uint8_t { requests, values };

/// Where each role is in a row, and what to call it in messages.
class ColumnLayout {
 public:
  void set(Role role, std::size_t index, std::string name) {
    columns_[static_cast<std::size_t>(role)] = {index, std::move(name)};
  }
  [[nodiscard]] bool has(Role role) const { return index(role) != absent; }
  [[nodiscard]] std::size_t index(Role role) const {
    return columns_[static_cast<std::size_t>(role)].index;
  }
  [[nodiscard]] const std::string& name(Role role) const {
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
  explicit ColumnChoice(std::string_view option = {}, Subject subject = Subject::requests);

  [[nodiscard]] Subject subject() const { return subject_; }
  /// What the user calls the role; empty if the subject has no such role.
  [[nodiscard]] std::string_view label(Role role) const;

  /// Whether the row names every column needed. Names match in any letter case.
  [[nodiscard]] std::optional<ColumnLayout> match_header(const Fields& row) const;
  /// For a file without a header; only if all columns are chosen by number.
  [[nodiscard]] std::optional<ColumnLayout> by_numbers() const;
  /// Says what `header` lacks, and what to do.
  [[nodiscard]] std::string explain_mismatch(const Fields& header) const;

 private:
  [[nodiscard]] const std::string& chosen(Role role) const {
    return chosen_[static_cast<std::size_t>(role)];
  }
  [[nodiscard]] bool needed(Role role) const;
  [[nodiscard]] std::optional<std::size_t> find(Role role, const Fields& row) const;

  Subject subject_;
  std::array<std::string, all_roles.size()> chosen_;
};

}  // namespace paddock::sim
