#pragma once

#include <string>
#include <string_view>

namespace paddock::protocol {

bool is_utf8(std::string_view text);

/// Text as clients send it: UTF-8, perhaps behind a byte-order mark, or else Windows-1252.
std::string to_utf8(std::string_view raw);

/// The longest start of `text` that fits in `max_bytes` and splits no character.
std::string_view truncate_utf8(std::string_view text, std::size_t max_bytes);

}  // namespace paddock::protocol
