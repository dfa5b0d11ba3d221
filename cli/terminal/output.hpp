#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace paddock::cli {

/// To standard output, at once. Throws if it cannot be written.
void print(std::string_view text);

/// One line to standard error, after the program's name. It is made printable.
void complain(std::string_view message);

enum class Style : std::uint8_t { bold, faint, good, bad };

/// For standard output. The text stays plain unless that is a terminal that takes colour.
std::string styled(Style style, std::string_view text);

/// `width` characters, of which this share is filled.
std::string bar(double share, std::size_t width);

/// "1 file", "2 files".
std::string counted(std::uint64_t count, std::string_view noun);

}  // namespace paddock::cli
