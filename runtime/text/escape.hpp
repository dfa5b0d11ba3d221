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

/// One line of UTF-8 for a terminal or a log: control characters and direction overrides are
/// written as escapes.
std::string printable(std::string_view text);

}  // namespace paddock::runtime
