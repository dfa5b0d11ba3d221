#pragma once

#include "paddock/index_server/control/hash_list.hpp"
#include "paddock/index_server/control/keyword_list.hpp"
#include "paddock/protocol/lists/range_set.hpp"

namespace paddock::runtime {
struct Config;
}

namespace paddock::index_server {

/// What the files named in the `control` section say.
struct Lists {
  HashSet blocked;
  KeywordList keywords;
  HashSet allowed;
  bool allow_list_only = false;
  protocol::RangeSet filtered;
};

/// Blocks. Throws ConfigError if a file cannot be read or has no usable line. Lines that had to be
/// skipped are added to `warnings`.
Lists load_lists(const runtime::Config& config, std::vector<std::string>& warnings);

}  // namespace paddock::index_server
