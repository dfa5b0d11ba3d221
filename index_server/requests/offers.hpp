#pragma once

#include "paddock/index_server/requests/cache_group.hpp"
#include "paddock/index_server/requests/rule_enforcer.hpp"
#include "paddock/index_server/requests/sources/pushes.hpp"
#include "paddock/index_server/state/catalog/catalog.hpp"
#include "paddock/index_server/state/counters.hpp"
#include "paddock/index_server/state/local_caches.hpp"
#include "paddock/runtime/config/index_config.hpp"

namespace paddock::index_server {

/// Adds an offer's sound records to the catalog, within the limits, and tells the client once of
/// anything that was left out.
class Offers {
 public:
  Offers(const runtime::IndexConfig& config, const Counters& counters, Catalog& catalog,
         LocalCaches& caches, CacheGroup& group, Pushes& pushes, RuleEnforcer& enforcer)
      : config_(config),
        counters_(counters),
        catalog_(catalog),
        caches_(caches),
        group_(group),
        pushes_(pushes),
        enforcer_(enforcer) {}

  void take(Client& client, const protocol::OfferFiles& offer);

 private:
  /// The limit that keeps the client from offering one more file.
  std::optional<Drop> limit_reached(const Client& client) const;
  void tell_of_limit(Client& client, Drop limit) const;
  void tell_of_unusable(Client& client, Drop reason, std::size_t count) const;
  void note_cached(const Client& cache, const FileKey& file);

  const runtime::IndexConfig& config_;
  const Counters& counters_;
  Catalog& catalog_;
  LocalCaches& caches_;
  CacheGroup& group_;
  Pushes& pushes_;
  RuleEnforcer& enforcer_;
};

}  // namespace paddock::index_server
