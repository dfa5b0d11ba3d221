#pragma once

#include "paddock/index_server/cluster/caches/demand_router.hpp"
#include "paddock/index_server/cluster/caches/pin_orders.hpp"
#include "paddock/index_server/cluster/erasures.hpp"
#include "paddock/index_server/cluster/link/site_messenger.hpp"
#include "paddock/index_server/cluster/sites/announcer.hpp"
#include "paddock/index_server/cluster/sites/other_sites.hpp"
#include "paddock/index_server/cluster/sites/site_answers.hpp"
#include "paddock/index_server/cluster/team_updates.hpp"
#include "paddock/index_server/requests/sources/call_backs.hpp"

namespace paddock::index_server {

/// Hands each message from another site or about the team to its handler, and keeps the cluster's
/// timers going. With one cache and no other site, nothing is sent.
class Cluster {
 public:
  Cluster(SiteMessenger& messenger, Announcer& announcer, CallBacks& call_backs,
          OtherSites& other_sites, SiteAnswers& site_answers, DemandRouter& router,
          PinOrders& pin_orders, Erasures& erasures, TeamUpdates& team_updates)
      : messenger_(messenger),
        announcer_(announcer),
        call_backs_(call_backs),
        other_sites_(other_sites),
        site_answers_(site_answers),
        router_(router),
        pin_orders_(pin_orders),
        erasures_(erasures),
        team_updates_(team_updates) {}

  /// From another site. Throws DecodeError.
  void receive(ByteView message);
  /// From a cache. False for a packet of another kind.
  bool receive(const Client& cache, const protocol::Packet& packet);
  /// Passes on what a cache here says of a client that is not logged in here.
  void tell_site_of(Ipv4 subscriber, const runtime::FetchMessage& message);
  void note_login(const Client& client);

  void tick();
  bool work() { return router_.work(); }

 private:
  SiteMessenger& messenger_;
  Announcer& announcer_;
  CallBacks& call_backs_;
  OtherSites& other_sites_;
  SiteAnswers& site_answers_;
  DemandRouter& router_;
  PinOrders& pin_orders_;
  Erasures& erasures_;
  TeamUpdates& team_updates_;
};

}  // namespace paddock::index_server
