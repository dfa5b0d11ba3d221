#pragma once

#include <map>
#include <string_view>

namespace paddock::sim {

/// The text of the files that the build put into the program, by file name.
std::map<std::string_view, std::string_view> embedded_files();

}  // namespace paddock::sim
