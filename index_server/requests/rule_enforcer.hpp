#pragma once

#include "paddock/index_server/requests/sources/pushes.hpp"
#include "paddock/index_server/state/catalog/catalog.hpp"
#include "paddock/index_server/state/counters.hpp"
#include "paddock/index_server/state/local_caches.hpp"
#include "paddock/index_server/state/rules/rules.hpp"
#include "paddock/index_server/timing.hpp"

namespace paddock::index_server {

/// Changes the rules, and brings the catalog and the cache into line with them. Blocked files stay
/// in the catalog unseen: clients offer a file only once, and it must come back with an unblock.
class RuleEnforcer {
 public:
  RuleEnforcer(const Wake& wake, const IndexCounters& counters, Rules& rules, Catalog& catalog,
               LocalCaches& caches, Pushes& pushes)
      : wake_(wake),
        counters_(counters),
        rules_(rules),
        catalog_(catalog),
        caches_(caches),
        pushes_(pushes) {}

  void block(const FileHash& hash);
  void unblock(const FileHash& hash);
  /// A pin approves a file in allow-list mode. False if that changes nothing.
  bool set_pinned(const FileHash& hash, bool is_pinned);
  /// Source answers follow the new hashes at once. Names and the cache follow as work() gets on.
  void set_lists(Lists lists);
  /// Searches follow it at once for the versions that it names, and for other files of its name as
  /// work() gets on. False if a later word is in force.
  bool set_listing(const runtime::Listing& listing);
  void on_listing_changed(std::function<void(const runtime::Listing&)> handler) {
    on_listing_changed_ = std::move(handler);
  }

  /// For a file that the cache offers or fetches. If it must not, it is told so and this is false.
  bool let_cache_have(const FileKey& file);
  /// The same for a fetch, which is served at once, and so is judged by its names too.
  bool let_cache_fetch(const FileKey& file);
  /// Call this once the cache's offer of the file is in the catalog.
  void review_cached(const FileKey& file);

  /// Goes through some names after a change of the lists. False if there is nothing to do.
  bool work();

 private:
  void update_screen();
  void rescreen(const FileHash& hash);
  void review_cache();
  void evict(const FileKey& file);

  const Wake& wake_;
  const IndexCounters& counters_;
  Rules& rules_;
  Catalog& catalog_;
  LocalCaches& caches_;
  Pushes& pushes_;
  /// The first name that has not met the new lists.
  std::optional<std::uint32_t> next_name_;
  std::function<void(const runtime::Listing&)> on_listing_changed_;
};

}  // namespace paddock::index_server
