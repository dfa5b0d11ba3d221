#pragma once

#include "paddock/index_server/cluster/cache_team.hpp"
#include "paddock/index_server/cluster/caches/demand_router.hpp"
#include "paddock/index_server/cluster/caches/known_caches.hpp"
#include "paddock/index_server/cluster/caches/pin_orders.hpp"
#include "paddock/index_server/cluster/cluster.hpp"
#include "paddock/index_server/cluster/erasures.hpp"
#include "paddock/index_server/cluster/sites/announcer.hpp"
#include "paddock/index_server/cluster/sites/other_sites.hpp"
#include "paddock/index_server/cluster/sites/remote_subscribers.hpp"
#include "paddock/index_server/cluster/sites/site_answers.hpp"
#include "paddock/index_server/cluster/sites/site_queries.hpp"
#include "paddock/index_server/cluster/team_updates.hpp"
#include "paddock/index_server/requests/caches/cache_links.hpp"
#include "paddock/index_server/requests/caches/cache_messages.hpp"
#include "paddock/index_server/requests/caches/demand_reports.hpp"
#include "paddock/index_server/requests/crawler_link.hpp"
#include "paddock/index_server/requests/datagram_requests.hpp"
#include "paddock/index_server/requests/logins/accounting_handler.hpp"
#include "paddock/index_server/requests/logins/greeter.hpp"
#include "paddock/index_server/requests/logins/logins.hpp"
#include "paddock/index_server/requests/logins/subscriber_identities.hpp"
#include "paddock/index_server/requests/offers.hpp"
#include "paddock/index_server/requests/outbox.hpp"
#include "paddock/index_server/requests/rule_enforcer.hpp"
#include "paddock/index_server/requests/search/search_requests.hpp"
#include "paddock/index_server/requests/search/search_runner.hpp"
#include "paddock/index_server/requests/sessions/session_context.hpp"
#include "paddock/index_server/requests/sources/call_backs.hpp"
#include "paddock/index_server/requests/sources/chooser.hpp"
#include "paddock/index_server/requests/sources/pushes.hpp"
#include "paddock/index_server/requests/sources/read_throughs.hpp"
#include "paddock/index_server/requests/sources/remote_source_finder.hpp"
#include "paddock/index_server/requests/sources/request_recorder.hpp"
#include "paddock/index_server/requests/sources/source_requests.hpp"
#include "paddock/index_server/requests/sources/supply.hpp"
#include "paddock/index_server/requests/tcp_requests.hpp"
#include "paddock/runtime/config/config.hpp"

namespace paddock::index_server {

/// All that the index's logic has of the world outside it.
struct IndexEnvironment {
  runtime::Log& log;
  runtime::Metrics& metrics;
  const runtime::Secret& secret;
  Now now;
  protocol::RandomSource random;
  SendDatagram send_datagram;
  LogRequest log_request;
  Wake wake;
  SendToSites send_to_sites;
};

/// The index server without its sockets and its disk: messages and time in, messages out. It owns
/// the state and the handlers, and gives each handler its parts. None of them knows this class.
class Index final : public ClientHandler {
 public:
  Index(IndexEnvironment environment, const runtime::Config& config);
  Index(const Index&) = delete;

  /// Dismisses the clients that are subscribers no longer.
  void configure(const runtime::Config& config);
  /// Dismisses the clients that an IP filter bars.
  void set_lists(Lists lists);

  bool has_room() const override { return !clients_.is_full(); }
  Client& log_in(ClientLink& link, const AcceptedLogin& arrival) override;
  void log_out(Client& client) override { logins_.log_out(client); }
  void receive(Client& client, const protocol::Packet& packet) override;
  void receive_datagram(const ReturnPath& path, ByteView datagram) {
    datagram_requests_.receive(path, datagram);
  }

  /// Call this every tick_period.
  void tick();
  /// Does a millisecond or two of what was put off. False once nothing is left.
  bool work();

  // The parts that the service reports on.
  const SiteSettings& settings() const { return settings_; }
  const IndexCounters& counters() const { return counters_; }
  const Rules& rules() const { return rules_; }
  const Clients& clients() const { return clients_; }
  const Catalog& catalog() const { return catalog_; }
  const PopularityTable& popularity() const { return popularity_; }
  const LocalCaches& caches() const { return caches_; }
  const CacheRanking& ranking() const { return ranking_; }
  const ClusterCaches& all_caches() const { return all_caches_; }
  const CrawlerLink& crawler() const { return crawler_; }
  const SupplyCounter& supply() const { return supply_; }

  // The parts that it joins to sockets, disks and NATS.
  SessionContext& sessions() { return sessions_; }
  Presence& presence() { return presence_; }
  AccountingHandler& accounting() { return accounting_; }
  RuleEnforcer& enforcer() { return enforcer_; }
  SearchRunner& searches() { return searches_; }
  Cluster& cluster() { return cluster_; }
  SiteMessenger& messenger() { return messenger_; }
  Announcer& announcer() { return announcer_; }
  OtherSites& other_sites() { return other_sites_; }
  KnownCaches& known_caches() { return known_caches_; }
  PinOrders& pin_orders() { return pin_orders_; }
  Erasures& erasures() { return erasures_; }

 private:
  /// False for an ordinary eD2k packet.
  bool receive_from_cache(const Client& cache, const protocol::Packet& packet);
  bool receive_from_crawler(const protocol::Packet& packet);
  void tidy();

  IndexEnvironment environment_;
  SiteSettings settings_;
  IndexCounters counters_{environment_.metrics};
  Rules rules_;
  Presence presence_;
  ClientFilter filter_{settings_.index, settings_.subscribers, rules_, presence_};
  Clients clients_;
  Catalog catalog_;
  PopularityTable popularity_;
  RemoteSources remote_;
  LocalCaches caches_{catalog_, popularity_};
  PublicationChecks publication_checks_{clients_};

  // The part of the cluster that the handlers call, through ClusterCaches and RemoteSites.
  SiteMessenger messenger_{environment_.now, environment_.random, environment_.send_to_sites};
  CacheRanking ranking_{messenger_.is_on()};
  FetchTracker fetches_;
  ReportedSupply reported_supply_;
  Announcer announcer_{environment_.now, settings_, presence_,  clients_,
                       catalog_,         caches_,   messenger_, fetches_};
  CacheTeam all_caches_{environment_.now, caches_,          messenger_, ranking_,
                        fetches_,         reported_supply_, announcer_};
  SiteQueries remote_sites_{environment_.now, settings_, clients_, caches_, messenger_, announcer_};

  // The handlers of requests.
  Outbox outbox_{environment_.random, environment_.send_datagram};
  CrawlerLink crawler_{environment_.log, counters_};
  SupplyCounter supply_{rules_, catalog_, remote_, all_caches_, crawler_};
  SourceChooser chooser_{environment_.now, environment_.random,
                         settings_.index,  rules_,
                         filter_,          clients_,
                         catalog_,         remote_,
                         caches_,          all_caches_,
                         remote_sites_};
  ReadThroughs read_throughs_{environment_.now, counters_, catalog_, caches_,
                              all_caches_,      supply_,   chooser_};
  Pushes pushes_{environment_.now, environment_.wake, settings_.index, counters_,
                 clients_,         catalog_,          caches_,         remote_sites_,
                 outbox_,          chooser_,          read_throughs_};
  RequestRecorder recorder_{environment_.log_request, counters_, popularity_, publication_checks_};
  RemoteSourceFinder lookups_{
      environment_.now, settings_.index,
      catalog_,         remote_,
      caches_,          all_caches_,
      remote_sites_,    [this](const FileKey& file) { source_requests_.answer_waiting(file); },
      crawler_,         pushes_};
  SourceRequests source_requests_{
      environment_.now, settings_.index, counters_,      rules_,  clients_,  catalog_, all_caches_,
      outbox_,          chooser_,        read_throughs_, pushes_, recorder_, lookups_};
  CallBacks call_backs_{counters_, rules_, clients_, remote_sites_, chooser_};
  SearchRunner searches_{environment_.now, environment_.wake, settings_.index, counters_,
                         rules_,           catalog_,          remote_,         publication_checks_,
                         all_caches_,      remote_sites_,     crawler_};
  SearchRequests search_requests_{catalog_, outbox_, chooser_, searches_};
  RuleEnforcer enforcer_{environment_.wake, counters_, rules_, catalog_, caches_, pushes_};
  Offers offers_{settings_.index, counters_, catalog_, caches_, all_caches_, pushes_, enforcer_};
  CacheLinks cache_links_{environment_.now, environment_.log, counters_,   catalog_,
                          popularity_,      caches_,          all_caches_, pushes_};
  DemandReports demand_reports_{environment_.wake, popularity_, caches_, all_caches_, supply_};
  CacheMessageHandler cache_messages_{
      rules_,
      publication_checks_,
      [this](Ipv4 subscriber, const auto& message) { cluster_.tell_site_of(subscriber, message); },
      source_requests_,
      enforcer_,
      cache_links_};
  Greeter greeter_{environment_.secret, settings_.index, clients_, catalog_};
  SubscriberIdentities identities_{environment_.secret, presence_, clients_, caches_,
                                   remote_sites_};
  Logins logins_{environment_.now, environment_.wake, settings_.index, counters_,
                 filter_,          clients_,          catalog_,        crawler_,
                 searches_,        cache_links_,      greeter_,        identities_};
  AccountingHandler accounting_{environment_.now, presence_,   filter_,
                                clients_,         identities_, logins_};
  TcpRequests tcp_requests_{environment_.now, settings_.index, counters_,        outbox_,
                            source_requests_, call_backs_,     search_requests_, enforcer_,
                            offers_,          greeter_};
  DatagramRequests datagram_requests_{
      environment_.now, environment_.secret, settings_.index,  counters_, filter_,    clients_,
      outbox_,          source_requests_,    search_requests_, greeter_,  identities_};

  // The part of the cluster that acts through those handlers.
  RemoteSubscribers remote_subscribers_{presence_, caches_};
  OtherSites other_sites_{environment_.now, environment_.log, settings_,
                          caches_,          messenger_,       ranking_,
                          fetches_,         pushes_,          remote_subscribers_};
  SiteAnswers site_answers_{catalog_, caches_,          messenger_, supply_,
                            chooser_, source_requests_, searches_};
  KnownCaches known_caches_{environment_.now, caches_, messenger_};
  DemandRouter router_{environment_.wake, settings_, counters_,        popularity_, caches_,
                       messenger_,        ranking_,  reported_supply_, all_caches_, supply_};
  PinOrders pin_orders_{environment_.now, rules_, catalog_, caches_, ranking_, fetches_};
  Erasures erasures_{environment_.now, settings_, caches_, messenger_, other_sites_, known_caches_};
  TeamUpdates team_updates_{environment_.now, caches_,      messenger_,    ranking_,
                            announcer_,       other_sites_, known_caches_, pin_orders_};
  Cluster cluster_{messenger_, announcer_,  call_backs_, other_sites_, site_answers_,
                   router_,    pin_orders_, erasures_,   team_updates_};

  SessionContext sessions_{*this,
                           filter_,
                           settings_.index,
                           environment_.now,
                           environment_.random,
                           environment_.secret,
                           environment_.log,
                           counters_};
  TimePoint next_tidy_;
};

}  // namespace paddock::index_server
