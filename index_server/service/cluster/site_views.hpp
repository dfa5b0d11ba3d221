#pragma once

#include "paddock/index_server/cluster/sites/other_sites.hpp"
#include "paddock/runtime/admin/http.hpp"
#include "paddock/runtime/admin/metrics.hpp"
#include "paddock/runtime/loop/event_loop.hpp"

// Every site as the operator sees it: in the API and in the metrics.

namespace paddock::index_server {

struct NatsState {
  /// Nothing where all is well.
  std::optional<std::string> link_trouble;
  std::optional<std::string> store_trouble;
};

class SiteViews {
 public:
  SiteViews(const runtime::EventLoop& loop, SiteId self, const Announcer& announcer,
            const OtherSites& others)
      : loop_(loop), self_(self), announcer_(announcer), others_(others) {}

  /// `nats` is nothing without a cluster.
  runtime::HttpResponse response(const std::optional<NatsState>& nats) const;
  /// Keeps a set of gauges for each site that is up or remembered.
  void update_gauges(runtime::Metrics& metrics);

 private:
  /// This site first.
  std::vector<OtherSites::KnownSite> every_site() const;

  const runtime::EventLoop& loop_;
  SiteId self_;
  const Announcer& announcer_;
  const OtherSites& others_;
  /// The sites that have gauges.
  std::set<std::string> names_;
};

}  // namespace paddock::index_server
