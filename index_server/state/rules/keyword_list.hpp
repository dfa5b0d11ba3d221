#pragma once

#include <absl/container/flat_hash_map.h>

#include <vector>

#include "paddock/protocol/search/words.hpp"

namespace paddock::index_server {

/// An entry matches the names that a search for it would find.
class KeywordList {
 public:
  /// False if the text has no word.
  bool add(std::string_view entry);
  bool matches(std::string_view name) const;

  std::size_t size() const { return size_; }

 private:
  /// By each entry's longest word, which is likely its rarest.
  absl::flat_hash_map<std::string, std::vector<protocol::Words>> entries_;
  std::size_t size_ = 0;
};

}  // namespace paddock::index_server
