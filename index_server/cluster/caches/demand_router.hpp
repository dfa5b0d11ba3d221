#pragma once

#include "paddock/index_server/core/directory.hpp"

namespace paddock::index_server {

/// Top Caching. Each file's requests go to its first winner, whose site sums them. That cache's
/// strategy sees them all, unless they are enough for several copies: then they are dealt out
/// among the first few winners, and each strategy weighs its share against its other files.
class DemandRouter {
 public:
  explicit DemandRouter(Directory& directory);

  void receive(const Counts& counts);
  void tick();
  /// Passes on some of this site's new requests. False if none are left.
  bool work();

 private:
  void route(Count count, const Roster::Member& to);
  void sum_up(const Count& count);
  std::size_t copies_of(const FileKey& file) const;
  void give(const Count& share);
  void flush();

  Directory& directory_;
  /// Of all sites, for the files that a cache here wins.
  Popularity totals_;
  std::map<SiteId, Counts> unsent_;
  bool is_routing_ = false;
};

}  // namespace paddock::index_server
