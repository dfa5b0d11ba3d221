#include "paddock/sim/replay/csv_record.hpp"

#include <algorithm>

namespace paddock::sim {
namespace {

std::string_view without_blanks(std::string_view field) {
  const auto plain = [](char c) { return c > ' ' && c < '\x7f'; };
  if (field.empty() || (plain(field.front()) && plain(field.back()))) return field;
  for (std::size_t before = 0; before != field.size();) {
    before = field.size();
    // The last two are a no-break space, and the byte-order mark of a file joined to another.
    for (const std::string_view blank : {" ", "\t", "\xC2\xA0", "\xEF\xBB\xBF"}) {
      if (field.starts_with(blank)) field.remove_prefix(blank.size());
      if (field.ends_with(blank)) field.remove_suffix(blank.size());
    }
  }
  return field;
}

/// The index of the quote that closes the one at `open`, or the text's size.
std::size_t closing_quote(std::string_view text, std::size_t open) {
  std::size_t at = text.find('"', open + 1);
  while (at < text.size() - 1 && text[at + 1] == '"') at = text.find('"', at + 2);
  return std::min(at, text.size());
}

std::size_t field_end(std::string_view text, std::size_t at, char separator) {
  while (at < text.size() && text[at] != separator && text[at] != '\n' && text[at] != '\r') ++at;
  return at;
}

}  // namespace

RecordExtent split_record(std::string_view text, char separator, Fields& fields) {
  fields.clear();
  RecordExtent extent;
  std::size_t at = 0;
  for (;; ++at) {
    while (at < text.size() && text[at] == ' ') ++at;
    const std::size_t start = at;
    const bool quoted = at < text.size() && text[at] == '"';
    const std::size_t close = quoted ? closing_quote(text, at) : at;
    at = field_end(text, close, separator);
    std::string_view field = without_blanks(text.substr(start, at - start));
    if (quoted) {
      extent.open_quote = close == text.size();
      extent.lines += static_cast<std::size_t>(std::ranges::count(field, '\n'));
      // With text after the closing quote, the field is taken as it stands.
      if (field.size() == close - start + 1)
        field = without_blanks(field.substr(1, field.size() - 2));
    }
    fields.push_back(field);
    if (at == text.size() || text[at] != separator) break;
  }
  extent.unterminated = at == text.size();
  extent.bytes = extent.unterminated ? at : at + (text.substr(at, 2) == "\r\n" ? 2 : 1);
  return extent;
}

}  // namespace paddock::sim
