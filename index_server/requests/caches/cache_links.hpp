#pragma once

#include "paddock/index_server/requests/cluster_caches.hpp"
#include "paddock/index_server/requests/sources/pushes.hpp"
#include "paddock/index_server/state/catalog/catalog.hpp"
#include "paddock/index_server/state/counters.hpp"
#include "paddock/index_server/state/local_caches.hpp"
#include "paddock/index_server/state/popularity.hpp"
#include "paddock/index_server/timing.hpp"
#include "paddock/runtime/system/log.hpp"

namespace paddock::index_server {

/// Follows this site's caches: whether each is alive, and what it holds and fetches.
class CacheLinks {
 public:
  /// Six heartbeats: more than a hiccup, and soon enough for sources to be ordinary within 2 s.
  static constexpr Duration longest_silence = 6 * runtime::cache_heartbeat;

  CacheLinks(const Now& now, runtime::Log& log, const IndexCounters& counters, Catalog& catalog,
             PopularityTable& popularity, LocalCaches& caches, ClusterCaches& all_caches,
             Pushes& pushes)
      : now_(now),
        log_(log),
        counters_(counters),
        catalog_(catalog),
        popularity_(popularity),
        caches_(caches),
        all_caches_(all_caches),
        pushes_(pushes) {}

  /// The cache whose place a new login takes, or null.
  Client* prepare_takeover(const protocol::Login& login, Ipv4 address);
  void attach(Client& cache);
  /// Call this while the cache's files are still in the catalog.
  void detach(const Client& cache);

  /// Any packet shows that the cache is running.
  CacheStatus& note_packet(const Client& cache);
  void receive(CacheStatus& cache, const runtime::CacheState& state);
  void receive(CacheStatus& cache, const runtime::FileDropped& dropped);
  void receive(CacheStatus& cache, const runtime::FetchState& fetch);

  void tick();

 private:
  void set_alive(CacheStatus& cache, bool is_alive);

  const Now& now_;
  runtime::Log& log_;
  const IndexCounters& counters_;
  Catalog& catalog_;
  PopularityTable& popularity_;
  LocalCaches& caches_;
  ClusterCaches& all_caches_;
  Pushes& pushes_;
};

}  // namespace paddock::index_server
