#include "paddock/sim/replay/columns.hpp"

#include <absl/strings/numbers.h>
#include <fmt/format.h>
#include <utf8proc.h>

#include <algorithm>
#include <memory>

#include "paddock/runtime/text/decode.hpp"
#include "paddock/sim/scenario/assignment.hpp"
#include "paddock/sim/scenario/text.hpp"

namespace paddock::sim {
namespace {

/// The likeliest first.
std::vector<std::string_view> usual_names(ColumnRole role, TableKind subject) {
  if (subject == TableKind::values && role != ColumnRole::time) {
    if (role == ColumnRole::file) return {"item", "symbol", "ticker", "stock", "name", "id"};
    if (role == ColumnRole::size) return {"value", "price", "close", "last", "close/last"};
    return {};
  }
  switch (role) {
    case ColumnRole::time: return {"time", "timestamp", "timems", "ts", "datetime", "date"};
    case ColumnRole::file:
      return {"file",     "hash",  "filehash", "fileid", "object",
              "objectid", "objid", "key",      "url",    "id"};
    case ColumnRole::size: return {"size", "filesize", "objectsize", "objsize", "bytes", "length"};
    case ColumnRole::subscriber: return {"subscriber", "pseudonym"};
  }
  return {};
}

/// In any encoding, letter case and Unicode form, and with any of "_- " between its words.
std::string comparable(std::string_view name) {
  const std::string text = runtime::decode_text(name);
  const std::unique_ptr<utf8proc_uint8_t, void (*)(void*)> folded(
      utf8proc_NFKC_Casefold(reinterpret_cast<const utf8proc_uint8_t*>(text.c_str())), std::free);
  std::string result = folded ? reinterpret_cast<const char*>(folded.get()) : text;
  std::erase_if(
      result, [](char c) { return std::string_view("_- #\"").find(c) != std::string_view::npos; });
  return result;
}

std::optional<std::size_t> column_number(const std::string& chosen) {
  std::size_t number = 0;
  if (!absl::SimpleAtoi(chosen, &number)) return {};
  if (number == 0) throw InputError("--columns: columns are numbered from 1");
  return number - 1;
}

}  // namespace

std::string_view to_string(ColumnRole role) {
  constexpr std::array<std::string_view, all_roles.size()> names{"time", "file", "size",
                                                                 "subscriber"};
  return names[static_cast<std::size_t>(role)];
}

ColumnChoice::ColumnChoice(std::string_view option, TableKind subject) : subject_(subject) {
  for (const std::string& item : split_list(option)) {
    const auto [role_name, column] = split_at_equals(item);
    const auto* role = std::ranges::find(all_roles, comparable(role_name),
                                         [&](ColumnRole each) { return label(each); });
    if (role == all_roles.end() || label(*role).empty() || column.empty()) {
      throw InputError(fmt::format("--columns: expected time=COL, {}, not '{}'",
                                   subject == TableKind::values
                                       ? "item=COL or value=COL"
                                       : "file=COL, size=COL or subscriber=COL",
                                   item));
    }
    chosen_[static_cast<std::size_t>(*role)] = column;
  }
}

std::string_view ColumnChoice::label(ColumnRole role) const {
  constexpr std::array<std::string_view, all_roles.size()> of_values{"time", "item", "value", ""};
  return subject_ == TableKind::values ? of_values[static_cast<std::size_t>(role)]
                                       : to_string(role);
}

bool ColumnChoice::needed(ColumnRole role) const {
  return (role == ColumnRole::file && subject_ == TableKind::requests) ||
         role == ColumnRole::size || !chosen(role).empty();
}

std::optional<std::size_t> ColumnChoice::find(ColumnRole role, const Fields& row) const {
  if (const auto number = column_number(chosen(role))) {
    return *number < row.size() ? number : std::nullopt;
  }
  const auto names = chosen(role).empty() ? usual_names(role, subject_)
                                          : std::vector<std::string_view>{chosen(role)};
  for (const std::string_view name : names) {
    auto found = std::ranges::find(row, name);
    if (found == row.end()) found = std::ranges::find(row, comparable(name), comparable);
    if (found != row.end()) return static_cast<std::size_t>(found - row.begin());
  }
  return {};
}

std::optional<ColumnLayout> ColumnChoice::match_header(const Fields& row) const {
  ColumnLayout layout;
  for (const ColumnRole role : all_roles) {
    if (const auto index = find(role, row)) {
      layout.set(role, *index, runtime::decode_text(row[*index]));
    } else if (needed(role)) {
      return {};
    }
  }
  return layout;
}

std::optional<ColumnLayout> ColumnChoice::by_numbers() const {
  ColumnLayout layout;
  for (const ColumnRole role : all_roles) {
    if (const auto number = column_number(chosen(role))) {
      layout.set(role, *number, std::string(label(role)));
    } else if (needed(role)) {
      return {};
    }
  }
  return layout;
}

std::string ColumnChoice::explain_mismatch(const Fields& header) const {
  std::vector<std::string> missing;
  for (const ColumnRole role : all_roles) {
    if (!needed(role) || find(role, header)) continue;
    missing.push_back(chosen(role).empty() ? fmt::format("for the {}", label(role))
                                           : fmt::format("'{}'", chosen(role)));
  }
  const std::string found = runtime::decode_text(fmt::format("{}", fmt::join(header, ", ")));
  return fmt::format(
      "there is no column {} among: {:.200}. Give names or numbers with --columns "
      "time=COL,{}=COL,{}=COL",
      fmt::join(missing, " or "), found, label(ColumnRole::file), label(ColumnRole::size));
}

}  // namespace paddock::sim
