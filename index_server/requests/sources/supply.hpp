#pragma once

#include "paddock/index_server/requests/cluster_caches.hpp"
#include "paddock/index_server/requests/crawler_link.hpp"
#include "paddock/index_server/state/catalog/catalog.hpp"
#include "paddock/index_server/state/remote_files.hpp"
#include "paddock/index_server/state/rules/rules.hpp"
#include "paddock/runtime/ipc/cache_messages.hpp"

namespace paddock::index_server {

enum class SupplyScope : std::uint8_t { this_site, any_site };

/// Counts the sources that a cache could fetch a file from. One that the rules forbid has none.
class SupplyCounter {
 public:
  SupplyCounter(const Rules& rules, const Catalog& catalog, const RemoteSources& remote,
                const ClusterCaches& all_caches, const CrawlerLink& crawler)
      : rules_(rules),
        catalog_(catalog),
        remote_(remote),
        all_caches_(all_caches),
        crawler_(crawler) {}

  /// With `any_site`, what other sites have reported of their own accord counts too.
  Supply of(const FileKey& file, SupplyScope scope) const;
  /// What a cache is told about a file, but for its requests.
  runtime::FileDemand demand_for(const FileKey& file) const;

 private:
  /// All but what this site's own clients offer.
  Supply remote_supply(const FileKey& file, SupplyScope scope) const;

  const Rules& rules_;
  const Catalog& catalog_;
  const RemoteSources& remote_;
  const ClusterCaches& all_caches_;
  const CrawlerLink& crawler_;
};

}  // namespace paddock::index_server
