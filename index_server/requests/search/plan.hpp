#pragma once

#include "paddock/index_server/state/catalog/catalog.hpp"
#include "paddock/protocol/search/query.hpp"

namespace paddock::index_server {

/// Where to look for a query's matches: each is in at least one of these places.
struct Cover {
  absl::InlinedVector<WordKey, 2> words;
  std::vector<NameId> names;
  bool everything = false;
  /// About how many names that is.
  std::size_t size = 0;
};

struct Plan {
  Cover cover;
  /// Every match has all of these words.
  absl::InlinedVector<WordKey, 4> required;
  /// Having them is all that the query asks.
  bool words_decide = true;
  /// It asks for one file by its hash.
  bool is_by_hash = false;
  /// It asks for related files, which only this index can judge.
  bool is_related = false;
};

Plan plan_search(const protocol::Query& query, const Catalog& catalog);

}  // namespace paddock::index_server
