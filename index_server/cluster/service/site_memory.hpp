#pragma once

#include "paddock/index_server/cluster/cluster.hpp"
#include "paddock/index_server/cluster/service/site_store.hpp"
#include "paddock/runtime/loop/timer.hpp"
#include "paddock/runtime/loop/worker.hpp"
#include "paddock/runtime/service/service.hpp"
#include "paddock/runtime/storage/renewable_store.hpp"

namespace paddock::index_server {

/// Stores which sites and caches there are. An index that starts while they are away must still let
/// their subscribers download, and must not report an erasure that has not reached them. A site
/// with one cache and no cluster has no such file.
class SiteMemory {
 public:
  /// Gives the index what was stored.
  SiteMemory(const runtime::ServiceContext& context, Directory& directory, OtherSites& sites);

 private:
  static constexpr const char* file_name = "sites.db";

  void load();
  void save_if_due();
  void save();

  runtime::Log& log_;
  Directory& directory_;
  OtherSites& sites_;
  bool has_file_;
  /// For the writer alone, once it has started.
  runtime::RenewableStore<SiteStore> store_;
  /// Enough of what was last saved to show a change.
  std::vector<std::string> outline_;
  TimePoint next_save_;
  runtime::Timer timer_;
  runtime::Worker writer_;
};

}  // namespace paddock::index_server
