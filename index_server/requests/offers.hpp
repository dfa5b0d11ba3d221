#pragma once

#include "paddock/index_server/requests/cluster_caches.hpp"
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
  Offers(const runtime::IndexConfig& config, const IndexCounters& counters, Catalog& catalog,
         LocalCaches& caches, ClusterCaches& all_caches, Pushes& pushes, RuleEnforcer& enforcer)
      : config_(config),
        counters_(counters),
        catalog_(catalog),
        caches_(caches),
        all_caches_(all_caches),
        pushes_(pushes),
        enforcer_(enforcer) {}

  void take(Client& client, const protocol::OfferFiles& offer);

 private:
  /// The limit that keeps the client from offering one more file.
  std::optional<RequestDrop> limit_reached(const Client& client) const;
  void tell_of_limit(Client& client, RequestDrop limit) const;
  void tell_of_unusable(Client& client, RequestDrop reason, std::size_t count) const;
  void note_cached(const Client& cache, const FileKey& file);

  const runtime::IndexConfig& config_;
  const IndexCounters& counters_;
  Catalog& catalog_;
  LocalCaches& caches_;
  ClusterCaches& all_caches_;
  Pushes& pushes_;
  RuleEnforcer& enforcer_;
};

}  // namespace paddock::index_server
