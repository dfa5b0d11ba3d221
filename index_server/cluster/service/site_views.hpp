#pragma once

#include "paddock/index_server/cluster/cluster.hpp"
#include "paddock/runtime/admin/http.hpp"

// Every site as the operator sees it: in the API and in the metrics.

namespace paddock::index_server {

struct NatsState {
  /// Nothing where all is well.
  std::optional<std::string> link_trouble;
  std::optional<std::string> store_trouble;
};

/// `nats` is nothing without a cluster.
runtime::HttpResponse sites_response(const Directory& directory, Cluster& cluster,
                                     const std::optional<NatsState>& nats);

/// Keeps a set of gauges for each site that is up or remembered.
class SiteGauges {
 public:
  SiteGauges(const Directory& directory, Cluster& cluster)
      : directory_(directory), cluster_(cluster) {}

  void update();

 private:
  const Directory& directory_;
  Cluster& cluster_;
  std::set<std::string> names_;
};

}  // namespace paddock::index_server
