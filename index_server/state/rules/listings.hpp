#pragma once

#include <absl/container/flat_hash_map.h>

#include "paddock/index_server/vocabulary.hpp"
#include "paddock/protocol/server/search_expression.hpp"
#include "paddock/runtime/ipc/publication_messages.hpp"

namespace paddock::index_server {

/// Which version of each publication searches may show. Change it through the RuleEnforcer.
///
/// Other versions are known by their hashes, whatever handsets call them, and by the publication's
/// name, which also catches the versions that the cache never saw.
class Listings {
 public:
  bool empty() const { return by_name_.empty(); }
  /// Null if there is none.
  const runtime::Listing* find(std::string_view name) const;
  /// False for a late word from a cache that lags behind another.
  bool accepts(const runtime::Listing& listing) const;
  void put(const runtime::Listing& listing);

  bool hides(const FileHash& hash, std::string_view name) const {
    return !empty() && is_outdated(hash, name);
  }
  /// The current versions that the search matches, and that another publication has too. The
  /// catalog knows each under one name at most, since a cache can offer a file only once.
  std::vector<FileRecord> twins_matching(const protocol::SearchExpression& expression) const;
  bool has_version(const FileHash& hash) const { return versions_.contains(hash); }

 private:
  /// Two publications may have the same content.
  struct Uses {
    int listed = 0;
    int unlisted = 0;
  };

  bool is_outdated(const FileHash& hash, std::string_view name) const;
  void count(const runtime::Listing& listing, int change);

  absl::flat_hash_map<std::string, runtime::Listing> by_name_;
  absl::flat_hash_map<FileHash, Uses> versions_;
  std::size_t twin_versions_ = 0;
};

}  // namespace paddock::index_server
