#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace paddock::runtime {

enum class TextEncoding { utf8, utf16_little, utf16_big, utf32_little, utf32_big };

/// Judges by a file's first bytes: its byte-order mark, or else where the zero bytes stand.
TextEncoding detect_encoding(std::string_view start);

/// A file as editors and spreadsheets save it, as UTF-8 with "\n" line ends and no byte-order
/// mark. Eight-bit text that is not UTF-8 is read as Windows-1252.
std::string decode_text(std::string_view raw);

/// Throws std::runtime_error, naming the file and the cause.
std::string read_text_file(const std::filesystem::path& path);

/// Without the space around it, no-break and zero-width spaces included.
std::string_view trim(std::string_view text);

std::string ascii_lower(std::string_view text);

}  // namespace paddock::runtime
