#pragma once

#include <deque>

#include "paddock/index_server/state/cache_id.hpp"
#include "paddock/index_server/state/catalog/catalog.hpp"
#include "paddock/index_server/state/clients/client.hpp"
#include "paddock/index_server/state/popularity.hpp"
#include "paddock/runtime/ipc/cache_messages.hpp"

namespace paddock::index_server {

/// The files that a cache serves while it fetches them, and whether each fetch moves.
using FetchTable = absl::flat_hash_map<FileKey, bool>;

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
  std::optional<PopularityTable> share;
  FetchTable fetches;

  bool has_given_state = false;
  TimePoint last_heard;
  bool was_overdue = false;
  bool is_report_due = false;

  /// Where a client that reached the index at `local_address` reaches the cache.
  Ipv4 address_for(Ipv4 local_address) const {
    if (!advertised.is_unspecified()) return advertised;
    return client->address.is_loopback() ? local_address : client->address;
  }
};

/// This site's caches: which are alive, what they hold, and which requests each has yet to hear.
class LocalCaches {
 public:
  LocalCaches(const Catalog& catalog, PopularityTable& popularity)
      : catalog_(catalog), popularity_(popularity) {}

  /// Gives it the first free place.
  void add(Client& cache);
  void remove(CacheStatus& cache);
  /// Call this when a cache's liveness or capacity has changed.
  void note_change() { ++revision_; }
  /// Grows with each login, departure and change.
  std::uint64_t revision() const { return revision_; }
  bool has_had_any() const { return revision_ > 0; }

  // Places, of which some may be free. Most sites have only one.
  std::size_t size() const { return places_.size(); }
  auto begin() { return places_.begin(); }
  auto end() { return places_.end(); }
  auto begin() const { return places_.begin(); }
  auto end() const { return places_.end(); }

  // These give null unless such a cache is logged in.
  const CacheStatus* at(ClientSlot slot) const;
  const CacheStatus* with(CacheId id) const;
  CacheStatus* with(CacheId id);
  /// It must be logged in.
  CacheStatus& status_of(const Client& cache);

  /// Whether one is alive and holds the file, which may be FileId::none.
  bool serves(FileId id) const;
  bool serves(const FileKey& file) const { return serves(catalog_.find(file)); }
  /// The file may be FileId::none.
  bool holds(const Client& cache, FileId id) const;

  /// Sends to each that is logged in.
  void tell_all(const Bytes& frames) const;

  /// Its share of the requests, brought to the running interval.
  PopularityTable& share_of(CacheStatus& cache) const;
  /// Has the file's sources and name reported again, to whichever cache may want it.
  void report_again(const FileKey& file);

 private:
  const Catalog& catalog_;
  PopularityTable& popularity_;
  std::deque<CacheStatus> places_{1};
  std::uint64_t revision_ = 0;
};

}  // namespace paddock::index_server
