#pragma once

#include <absl/container/flat_hash_set.h>

#include "paddock/index_server/requests/outbox.hpp"
#include "paddock/index_server/requests/remote_sites.hpp"
#include "paddock/index_server/requests/sources/chooser.hpp"
#include "paddock/index_server/requests/sources/read_throughs.hpp"
#include "paddock/index_server/state/catalog/catalog.hpp"
#include "paddock/index_server/state/clients/clients.hpp"
#include "paddock/index_server/state/counters.hpp"
#include "paddock/index_server/state/local_caches.hpp"
#include "paddock/index_server/timing.hpp"
#include "paddock/runtime/config/index_config.hpp"

namespace paddock::index_server {

/// Clients ask rarely, but take sources at any time. This sends a file's sources to those who
/// recently asked for it, when they have changed in a way that matters.
class Pushes {
 public:
  Pushes(const Now& now, const Wake& wake, const runtime::IndexConfig& config,
         const IndexCounters& counters, Clients& clients, const Catalog& catalog,
         const LocalCaches& caches, const RemoteSites& remote_sites, Outbox& outbox,
         SourceChooser& chooser, ReadThroughs& read_throughs)
      : now_(now),
        wake_(wake),
        config_(config),
        counters_(counters),
        clients_(clients),
        catalog_(catalog),
        caches_(caches),
        remote_sites_(remote_sites),
        outbox_(outbox),
        chooser_(chooser),
        read_throughs_(read_throughs) {}

  /// Call this whenever a request is answered.
  void remember(Client& asker, const FileKey& file, const Choice& answer = {});

  /// A cache has begun or ceased to serve the file.
  void note_cache_change(const FileKey& file);
  void note_outside_sources(const FileKey& file);
  /// Only caches are told of this.
  void note_new_source(const FileKey& file);

  /// Sends the client the sources of all that it has lately asked for, unless they are hidden.
  void push_all_to(Client& client);
  /// Keeps subscribers' pushes back for a while.
  void hold_until(TimePoint time) { held_until_ = time; }
  /// The files that caches have lately sought sources for.
  std::vector<FileKey> cache_asks() const;

  /// The files whose pushes had too few sources since the last call. While a cache served them,
  /// nobody asked the other sites.
  absl::flat_hash_set<FileKey> take_scarce() { return std::exchange(scarce_, {}); }

  void tick();
  void tidy();
  /// Pushes to some of the clients. False if there is nothing to do.
  bool work();

 private:
  struct Change {
    std::uint64_t number = 0;
    bool concerns_cache = false;
  };
  /// By hash, since some askers give no size.
  using Changes = absl::flat_hash_map<FileHash, Change>;

  struct CacheAsk {
    TimePoint time;
    absl::InlinedVector<ClientRef, 1> caches;
  };

  void push_to_caches(const FileKey& file);
  struct Manner {
    bool even_if_hiding = true;
    bool may_read_through = false;
    /// The cache was not named before, and may have to expect the client.
    bool is_cache_new = false;
    bool had_source = false;
  };
  void push(Client& client, const FileKey& file, Manner manner);
  /// Returns the effort that it took.
  std::size_t push_changes(Client& client);

  const Now& now_;
  const Wake& wake_;
  const runtime::IndexConfig& config_;
  const IndexCounters& counters_;
  Clients& clients_;
  const Catalog& catalog_;
  const LocalCaches& caches_;
  const RemoteSites& remote_sites_;
  Outbox& outbox_;
  SourceChooser& chooser_;
  ReadThroughs& read_throughs_;
  std::uint64_t last_change_ = 0;
  TimePoint held_until_;
  std::size_t steps_in_pass_ = 0;
  TimePoint next_pass_;

  // Requests are many and changes few. So a request is only noted with its client, and changes are
  // gathered for one pass over all clients.
  Changes gathered_;
  Changes in_pass_;
  std::uint32_t next_slot_ = 0;

  absl::flat_hash_map<FileKey, CacheAsk> cache_asks_;
  absl::flat_hash_set<FileKey> due_to_cache_;
  absl::flat_hash_set<FileKey> scarce_;
};

}  // namespace paddock::index_server
