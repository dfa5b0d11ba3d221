#pragma once

#include <string>
#include <string_view>

namespace paddock::cli {

/// Turns a name from anyone into that of an ordinary file in one folder: no path, not hidden, not
/// like an option, printable and not too long. Copies from 2 on are numbered, as in "song (2).mp3".
std::string safe_file_name(std::string_view name, unsigned copy = 1);

}  // namespace paddock::cli
