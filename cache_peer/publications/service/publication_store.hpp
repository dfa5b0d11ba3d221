#pragma once

#include "paddock/cache_peer/publications/model/publication.hpp"
#include "paddock/runtime/storage/database.hpp"

namespace paddock::cache_peer {

/// The publications in SQLite, safe from a power cut. Calls block, and throw DatabaseError.
class PublicationStore {
 public:
  explicit PublicationStore(const std::filesystem::path& path);

  std::vector<SavedPublication> publications();
  void save(const SavedPublication& publication);

 private:
  runtime::Database database_;
};

}  // namespace paddock::cache_peer
