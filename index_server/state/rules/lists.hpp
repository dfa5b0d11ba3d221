#pragma once

#include "paddock/index_server/state/rules/hash_list.hpp"
#include "paddock/index_server/state/rules/keyword_list.hpp"
#include "paddock/protocol/lists/range_set.hpp"

namespace paddock::index_server {

/// What the files named in the `control` section say.
struct Lists {
  HashSet blocked;
  KeywordList keywords;
  HashSet allowed;
  bool allow_list_only = false;
  protocol::RangeSet filtered;
};

}  // namespace paddock::index_server
