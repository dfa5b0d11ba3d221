#pragma once

#include "paddock/index_server/cluster/caches/known_caches.hpp"
#include "paddock/index_server/cluster/sites/other_sites.hpp"
#include "paddock/index_server/service/cluster/site_store.hpp"
#include "paddock/runtime/loop/timer.hpp"
#include "paddock/runtime/loop/worker.hpp"
#include "paddock/runtime/service/service.hpp"
#include "paddock/runtime/storage/renewable_store.hpp"

namespace paddock::index_server {

/// Stores which sites and caches there are. An index that starts while they are away must still let
/// their subscribers download, and must not report an erasure that has not reached them. A site
/// with one cache and no cluster has no such file.
class SitePersistence {
 public:
  /// Gives the index what was stored.
  SitePersistence(const runtime::ServiceContext& context, KnownCaches& caches, OtherSites& sites,
                  bool is_in_cluster);

 private:
  static constexpr const char* file_name = "sites.db";

  void load();
  void save_if_due();
  void save();

  runtime::Log& log_;
  runtime::EventLoop& loop_;
  KnownCaches& caches_;
  OtherSites& sites_;
  bool is_in_cluster_;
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
