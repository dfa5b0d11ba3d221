#pragma once

#include "paddock/runtime/ipc/publication_messages.hpp"
#include "paddock/runtime/storage/database.hpp"

namespace paddock::index_server {

/// The listings, for the time between the index's start and the cache's login. Calls block, and
/// throw runtime::DatabaseError.
class ListingStore {
 public:
  explicit ListingStore(const std::filesystem::path& path);

  std::vector<runtime::Listing> listings();
  /// One that has ended is deleted.
  void save(const runtime::Listing& listing);

 private:
  runtime::Database database_;
};

}  // namespace paddock::index_server
