#pragma once

#include "paddock/index_server/cluster/caches/known_caches.hpp"
#include "paddock/index_server/cluster/cluster.hpp"
#include "paddock/index_server/service/cluster/cache_probes.hpp"
#include "paddock/index_server/service/cluster/shared_rules.hpp"
#include "paddock/index_server/service/cluster/site_views.hpp"
#include "paddock/runtime/nats/bus.hpp"

namespace paddock::index_server {

/// Puts the index's dealings with other sites on NATS.
class ClusterService {
 public:
  ClusterService(const runtime::ServiceContext& context, const SiteSettings& settings,
                 Cluster& cluster, SiteMessenger& messenger, Announcer& announcer,
                 OtherSites& sites, SiteViews& views, const SharedRules& rules);
  ~ClusterService();

  bool send(SiteId to, Bytes message, bool wants_answers);
  NatsState nats_state() const { return {bus_.trouble(), rules_.trouble()}; }

 private:
  runtime::Bus::Handlers bus_handlers();
  void add_metrics(runtime::Metrics& metrics);
  void write_record();
  void read_record(ByteView record);
  void keep_up();

  runtime::EventLoop& loop_;
  runtime::Metrics& metrics_;
  std::string site_name_;
  Cluster& cluster_;
  SiteMessenger& messenger_;
  Announcer& announcer_;
  OtherSites& sites_;
  SiteViews& views_;
  const SharedRules& rules_;
  runtime::Bus bus_;
  /// Each site's last announcement, so that one that is away shows also at a site that is new.
  runtime::SharedMap records_;
  CacheProbes probes_;

  std::vector<std::pair<runtime::Counter, std::uint64_t runtime::Bus::Totals::*>> counters_;
  runtime::Timer upkeep_;
  runtime::Timer recording_;
};

}  // namespace paddock::index_server
