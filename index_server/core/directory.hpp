#pragma once

#include "paddock/index_server/catalog/catalog.hpp"
#include "paddock/index_server/clients/clients.hpp"
#include "paddock/index_server/clients/gate.hpp"
#include "paddock/index_server/clients/outbox.hpp"
#include "paddock/index_server/demand/popularity.hpp"
#include "paddock/index_server/publications/watches.hpp"
#include "paddock/index_server/sources/outside_files.hpp"

namespace paddock::index_server {

/// How often Index::tick() should be called.
inline constexpr Duration tick_period{25};

struct CacheStatus {
  /// Null while no cache is logged in.
  Client* client = nullptr;
  /// It has given its state, and its heartbeats have not stopped.
  bool is_alive = false;
  bool has_room = false;
  /// May be unspecified.
  Ipv4 advertised;

  /// Where a client that reached the index at `local_address` reaches the cache.
  Ipv4 address_for(Ipv4 local_address) const {
    if (!advertised.is_unspecified()) return advertised;
    return client->address.is_loopback() ? local_address : client->address;
  }
};

struct CrawlerStatus {
  /// Null while no crawler is logged in.
  Client* client = nullptr;
  std::uint32_t usable_servers = 0;
};

/// The work done for clients in one turn of the loop, during which the time stands still.
class TurnEffort {
 public:
  std::size_t at(TimePoint now) const { return now == turn_ ? effort_ : 0; }
  void add(TimePoint now, std::size_t effort) {
    effort_ = at(now) + effort;
    turn_ = now;
  }

 private:
  TimePoint turn_;
  std::size_t effort_ = 0;
};

/// What the index knows. The classes that answer requests all work on this.
struct Directory {
  Directory(Surroundings world, Duration interval)
      : surroundings(std::move(world)),
        counters(surroundings.metrics),
        popularity(surroundings.now(), interval) {}
  Directory(const Directory&) = delete;

  TimePoint now() const { return surroundings.now(); }

  /// Whether the cache is alive and holds the file, which may be FileId::none.
  bool is_served_by_cache(FileId id) const;

  /// Whether the rules forbid the file under all its names. It may be FileId::none.
  bool is_forbidden(FileId id) const;

  bool can_ask_crawler() const;
  void ask_crawler(Bytes question) const;
  /// When to give up on a question asked now, so that the answer leaves in time.
  TimePoint crawler_deadline() const { return now() + config.crawler_deadline - tick_period; }

  Surroundings surroundings;
  runtime::IndexConfig config;
  std::vector<protocol::AddressRange> subscribers;
  Counters counters;
  Rules rules;
  Presence presence;
  Gate gate{config, subscribers, rules, presence};
  Outbox outbox{surroundings};
  /// What all connections hold of unfinished packets and unsent answers.
  std::size_t buffered_bytes = 0;
  TurnEffort turn_effort;

  Clients clients;
  Watches watches{clients};
  Catalog catalog;
  OutsideFiles outside;
  Popularity popularity;
  CacheStatus cache;
  CrawlerStatus crawler;
};

}  // namespace paddock::index_server
