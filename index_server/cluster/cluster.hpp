#pragma once

#include "paddock/index_server/cluster/caches/demand_router.hpp"
#include "paddock/index_server/cluster/caches/pin_orders.hpp"
#include "paddock/index_server/cluster/erasures.hpp"
#include "paddock/index_server/search/searches.hpp"
#include "paddock/index_server/sources/call_backs.hpp"
#include "paddock/index_server/sources/source_requests.hpp"

namespace paddock::index_server {

/// All that an index does because there are other caches or other sites, free of I/O. With one
/// cache and no cluster it sends nothing.
class Cluster {
 public:
  Cluster(Directory& directory, SourceChooser& chooser, Pushes& pushes, Searches& searches,
          SourceRequests& source_requests)
      : directory_(directory),
        chooser_(chooser),
        pushes_(pushes),
        searches_(searches),
        source_requests_(source_requests) {}

  /// From another site. Throws DecodeError.
  void receive(ByteView message);
  /// From a cache. False for a packet of another kind.
  bool receive(const Client& cache, const protocol::Packet& packet);
  /// Passes on what a cache here says of a client that is not logged in here.
  void tell_site_of(Ipv4 subscriber, const runtime::FetchMessage& message);
  void note_login(const Client& client);
  /// For everyone, as the index stops.
  Bytes farewell() const { return encode(Envelope{directory_.line.self(), 0, Farewell{}}); }

  void tick();
  bool work() { return router_.work(); }

  Announcer& announcer() { return announcer_; }
  OtherSites& sites() { return sites_; }
  CallBacks& call_backs() { return call_backs_; }
  PinOrders& pin_orders() { return pin_orders_; }
  Erasures& erasures() { return erasures_; }

 private:
  void answer(const Envelope& question, const SearchWanted& wish);
  void answer(const Envelope& question, const SourcesWanted& wish);
  void take(const FetchNote& note);
  void review_own_caches();
  void note_known_caches();
  void update_team();

  Directory& directory_;
  SourceChooser& chooser_;
  Pushes& pushes_;
  Searches& searches_;
  SourceRequests& source_requests_;
  Announcer announcer_{directory_};
  OtherSites sites_{directory_, pushes_};
  CallBacks call_backs_{directory_, chooser_, announcer_};
  DemandRouter router_{directory_};
  PinOrders pin_orders_{directory_};
  Erasures erasures_{directory_, sites_};
  /// The login and capacity of each cache here that is alive.
  std::vector<std::pair<std::uint64_t, std::uint64_t>> own_caches_;
  /// What the caches were last told.
  runtime::Team team_;
};

}  // namespace paddock::index_server
