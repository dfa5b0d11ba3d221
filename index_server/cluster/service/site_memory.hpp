#pragma once

#include "paddock/index_server/cluster/cluster.hpp"
#include "paddock/runtime/loop/timer.hpp"
#include "paddock/runtime/loop/worker.hpp"
#include "paddock/runtime/service/service.hpp"
#include "paddock/runtime/storage/database.hpp"

namespace paddock::index_server {

/// Stores which sites and caches there are. An index that starts while they are away must still let
/// their subscribers download, and must not report an erasure that has not reached them. A site
/// with one cache and no cluster has no such file.
class SiteMemory {
 public:
  /// Gives the index what was stored.
  SiteMemory(const runtime::ServiceContext& context, Directory& directory, OtherSites& sites);

 private:
  void load();
  void save_if_due();
  void save();

  runtime::Log& log_;
  Directory& directory_;
  OtherSites& sites_;
  std::filesystem::path path_;
  /// For the writer alone, once it has started.
  std::optional<runtime::Database> database_;
  /// Enough of what was last saved to show a change.
  std::vector<std::string> outline_;
  TimePoint next_save_;
  runtime::Timer timer_;
  runtime::Worker writer_;
};

}  // namespace paddock::index_server
