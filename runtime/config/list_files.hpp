#pragma once

#include <filesystem>

#include "paddock/protocol/lists/ip_filter.hpp"
#include "paddock/protocol/lists/server_met.hpp"

// Lists that operators download, in any encoding and plain, gzipped or zipped. These block. They
// throw ConfigError, naming the file, if nothing in it can be used; what they had to skip is added
// to `warnings`, as lines for the operator.

namespace paddock::runtime {

/// As decode_text gives it.
std::string load_list_text(const std::filesystem::path& path);

protocol::RangeSet load_ip_filter(const std::filesystem::path& path, unsigned level,
                                  std::vector<std::string>& warnings);

std::vector<protocol::ListedServer> load_server_met(const std::filesystem::path& path,
                                                    std::vector<std::string>& warnings);

}  // namespace paddock::runtime
