#pragma once

#include "paddock/index_server/cluster/rules/rule_version.hpp"
#include "paddock/index_server/core/directory.hpp"

namespace paddock::index_server {

/// Has one of this site's caches keep each file that was pinned at another site, and all of them
/// let go of each that was unpinned anywhere.
class PinOrders {
 public:
  explicit PinOrders(Directory& directory) : directory_(directory) {}

  /// `age` is the time since the pin was made or ended.
  void set(const RuleVersion& pin, Duration age);
  /// A cache has come or gone, so all orders are given again.
  void note_cache_change();
  void tick();

 private:
  void give(const RuleVersion& pin) const;
  const CacheStatus* keeper_of(const FileKey& file) const;

  Directory& directory_;
  std::map<FileHash, RuleVersion> pins_;
  std::optional<TimePoint> repeat_at_;
};

}  // namespace paddock::index_server
