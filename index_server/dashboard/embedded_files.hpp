#pragma once

#include <map>
#include <string_view>

namespace paddock::index_server {

/// The files of page/, and Chart.js, by file name.
std::map<std::string_view, std::string_view> embedded_files();

}  // namespace paddock::index_server
