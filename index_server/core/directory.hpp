#pragma once

#include "paddock/index_server/catalog/catalog.hpp"
#include "paddock/index_server/clients/clients.hpp"
#include "paddock/index_server/clients/gate.hpp"
#include "paddock/index_server/clients/outbox.hpp"
#include "paddock/index_server/cluster/caches/fetches.hpp"
#include "paddock/index_server/cluster/caches/hearsay.hpp"
#include "paddock/index_server/cluster/caches/known_cache.hpp"
#include "paddock/index_server/cluster/caches/roster.hpp"
#include "paddock/index_server/cluster/link/site_line.hpp"
#include "paddock/index_server/cluster/low_id_aliases.hpp"
#include "paddock/index_server/demand/popularity.hpp"
#include "paddock/index_server/publications/watches.hpp"
#include "paddock/index_server/sources/outside_files.hpp"
#include "paddock/runtime/config/cluster_config.hpp"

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
  /// As it was last given.
  runtime::CacheState state;
  /// The requests that fall to it while the files are shared out among several caches.
  std::optional<Popularity> share;
  FetchTable fetches;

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
  /// For a Unix time that was stored. One in the future counts as now.
  TimePoint time_of(std::uint64_t unix_ms, std::uint64_t now_unix_ms) const {
    return now() - Duration(now_unix_ms - std::min(unix_ms, now_unix_ms));
  }

  /// Whether a cache of this site is alive and holds the file, which may be FileId::none.
  bool is_served_by_cache(FileId id) const;
  /// The same for any site.
  bool is_served_by_any_cache(const FileKey& file) const;
  /// The file may be FileId::none.
  bool holds(const Client& holder, FileId id) const;

  // These give null unless such a cache is logged in here.
  const CacheStatus* cache_at(ClientSlot slot) const;
  CacheStatus* cache_with(CacheId id);
  /// Sends to each cache that is logged in.
  void tell_caches(const Bytes& frames) const;
  /// Its share of the requests, brought to the running interval.
  Popularity& share_of(CacheStatus& sharer) const;
  /// Has the file's sources and name reported again, to whichever cache may want it.
  void touch(const FileKey& file);
  /// Notes for the other sites that the cache has gained or lost the file.
  void note_holding(const Client& holder, const FileKey& file, bool is_held);

  /// Whether the rules forbid the file under all its names. It may be FileId::none.
  bool is_forbidden(FileId id) const;

  bool can_ask_crawler() const;
  void ask_crawler(Bytes question) const;
  /// When to give up on a question asked now, so that the answer leaves in time.
  TimePoint crawler_deadline() const;

  Surroundings surroundings;
  std::string site_name;
  runtime::IndexConfig config;
  runtime::ClusterConfig cluster;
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
  /// A cache that logs in takes the first free place.
  std::deque<CacheStatus> caches{1};
  /// The only one, on most sites.
  CacheStatus& cache = caches.front();
  bool has_had_cache = false;
  CrawlerStatus crawler;

  SiteLine line{surroundings};
  Roster roster{line.is_on()};
  std::vector<KnownCache> known_caches;
  Fetches fetches;
  /// The other sites should hear of a new or changed one at once.
  bool has_new_fetch = false;
  /// What other sites' subscribers have, as far as this site has asked.
  OutsideFiles elsewhere;
  LowIdAliases aliases;
  Hearsay hearsay;
  /// What the other sites have yet to be told.
  Stock news;
  /// Files pinned at another site, whose cache gets until then to show that it is fetching them.
  absl::flat_hash_map<FileHash, TimePoint> awaited_copies;
};

}  // namespace paddock::index_server
