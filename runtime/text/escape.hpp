#pragma once

#include <string>
#include <string_view>

// Keeps other people's text from being taken as anything but text.

namespace paddock::runtime {

/// For element content and quoted attributes.
std::string escape_html(std::string_view text);

/// A CSV cell that a spreadsheet shows as text. What it would run as a formula gets a leading
/// apostrophe.
std::string csv_text_cell(std::string_view text);

/// Keeps ASCII letters, digits and what is in `also_plain`. Writes any other byte as `marker` and
/// two hexadecimal digits, as a URL does with '%'.
std::string hex_escaped(std::string_view text, char marker, std::string_view also_plain);

/// One line of UTF-8 for a terminal or a log: control characters and direction overrides are
/// written as escapes.
std::string printable(std::string_view text);

}  // namespace paddock::runtime
