#include "paddock/runtime/text/escape.hpp"

#include <fmt/core.h>
#include <utf8proc.h>

#include "paddock/protocol/core/bytes.hpp"
#include "paddock/runtime/text/decode.hpp"

namespace paddock::runtime {
namespace {

bool steers_terminal(utf8proc_int32_t character) {
  const bool separates_or_overrides = character >= 0x2028 && character <= 0x202E;
  const bool isolates = character >= 0x2066 && character <= 0x2069;
  return utf8proc_category(character) == UTF8PROC_CATEGORY_CC || separates_or_overrides || isolates;
}

}  // namespace

std::string escape_html(std::string_view text) {
  std::string html;
  for (const char letter : text) {
    switch (letter) {
      case '&': html += "&amp;"; break;
      case '<': html += "&lt;"; break;
      case '>': html += "&gt;"; break;
      case '"': html += "&quot;"; break;
      case '\'': html += "&#39;"; break;
      default: html += letter;
    }
  }
  return html;
}

std::string csv_text_cell(std::string_view text) {
  const bool is_formula = trim(text).find_first_of("=+-@") == 0 || text.find_first_of("\t\r") == 0;
  const bool needs_quotes = text.find_first_of(",;\t\"\r\n") != std::string_view::npos;
  std::string cell = needs_quotes ? "\"" : "";
  if (is_formula) cell += '\'';
  for (const char letter : text) cell.append(letter == '"' ? 2 : 1, letter);
  if (needs_quotes) cell += '"';
  return cell;
}

std::string hex_escaped(std::string_view text, char marker, std::string_view also_plain) {
  std::string escaped;
  for (const char c : text) {
    const bool is_plain = (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') ||
                          (c >= '0' && c <= '9') || also_plain.find(c) != std::string_view::npos;
    escaped += is_plain ? std::string(1, c)
                        : fmt::format("{}{:02X}", marker, static_cast<std::uint8_t>(c));
  }
  return escaped;
}

std::string printable(std::string_view text) {
  std::string line;
  while (!text.empty()) {
    const protocol::ByteView bytes = protocol::bytes_of(text);
    utf8proc_int32_t character = 0;
    const auto decoded =
        utf8proc_iterate(bytes.data(), static_cast<utf8proc_ssize_t>(bytes.size()), &character);
    const std::size_t length = decoded > 0 ? static_cast<std::size_t>(decoded) : 1;
    if (decoded <= 0) {
      line += fmt::format("\\x{:02X}", bytes[0]);
    } else if (steers_terminal(character)) {
      line += fmt::format("\\u{:04X}", character);
    } else {
      line += text.substr(0, length);
    }
    text.remove_prefix(length);
  }
  return line;
}

}  // namespace paddock::runtime
