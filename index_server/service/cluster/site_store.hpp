#pragma once

#include "paddock/index_server/cluster/link/messages.hpp"
#include "paddock/runtime/storage/database.hpp"

namespace paddock::index_server {

/// The file behind SitePersistence. Calls block, and throw runtime::DatabaseError.
class SiteStore {
 public:
  struct Site {
    std::int64_t seen_ms = 0;
    Announcement announcement;
  };
  struct Cache {
    std::int64_t seen_ms = 0;
    protocol::UserHash user;
    Endpoint place;
  };
  struct Content {
    std::vector<Site> sites;
    std::vector<Cache> caches;
  };

  explicit SiteStore(const std::filesystem::path& path);

  Content load();
  void replace(const Content& content);

 private:
  runtime::Database database_;
};

}  // namespace paddock::index_server
