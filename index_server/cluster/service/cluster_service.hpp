#pragma once

#include "paddock/index_server/cluster/rules/shared_rules.hpp"
#include "paddock/index_server/cluster/service/cache_probes.hpp"
#include "paddock/index_server/cluster/service/site_views.hpp"
#include "paddock/runtime/nats/bus.hpp"

namespace paddock::index_server {

/// Puts the index's dealings with other sites on NATS.
class ClusterService {
 public:
  ClusterService(const runtime::ServiceContext& context, const runtime::ClusterConfig& config,
                 Index& index, ControlDesk& desk);
  ~ClusterService();

  bool send(SiteId to, Bytes message, bool wants_answers);
  NatsState nats_state() const { return {bus_.trouble(), rules_.trouble()}; }

 private:
  runtime::Bus::Handlers bus_handlers();
  void add_metrics(runtime::Metrics& metrics);
  void write_record();
  void read_record(ByteView record);
  void keep_up();

  Directory& directory_;
  Cluster& cluster_;
  runtime::Bus bus_;
  SharedRules rules_;
  /// Each site's last announcement, so that one that is away shows also at a site that is new.
  runtime::SharedMap records_;
  CacheProbes probes_;
  SiteGauges gauges_{directory_, cluster_};
  std::vector<std::pair<runtime::Counter, std::uint64_t runtime::Bus::Totals::*>> counters_;
  runtime::Timer upkeep_;
  runtime::Timer recording_;
};

}  // namespace paddock::index_server
