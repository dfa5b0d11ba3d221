#pragma once

#include "paddock/index_server/state/rules/lists.hpp"

namespace paddock::runtime {
struct Config;
}

namespace paddock::index_server {

/// Blocks. Throws ConfigError if a file cannot be read or has no usable line. Lines that had to be
/// skipped are added to `warnings`.
Lists load_lists(const runtime::Config& config, std::vector<std::string>& warnings);

}  // namespace paddock::index_server
