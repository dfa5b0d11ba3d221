#pragma once

#include "paddock/index_server/sources/pushes.hpp"
#include "paddock/runtime/ipc/cache_messages.hpp"

namespace paddock::index_server {

/// The index's dealings with one cache: whether it is alive, and what it hears of demand.
class CacheLink {
 public:
  /// Six heartbeats: more than a hiccup, and soon enough for sources to be ordinary within 2 s.
  static constexpr Duration longest_silence = 6 * runtime::cache_heartbeat;

  CacheLink(Directory& directory, Pushes& pushes) : CacheLink(directory, pushes, directory.cache) {}
  CacheLink(Directory& directory, Pushes& pushes, CacheStatus& status)
      : directory_(directory), pushes_(pushes), status_(status) {}

  /// Null while no cache is attached.
  Client* client() const { return status_.client; }

  void attach(Client& cache);
  /// Call this while the cache's files are still in the catalog.
  void detach();

  /// Any packet shows that the cache is running.
  void note_packet();
  void receive(const runtime::CacheState& state);
  void receive(const runtime::FileDropped& dropped);
  void receive(const runtime::FetchState& fetch);

  void tick();
  /// Sends one report of demand. False if none is due.
  bool work();

  /// What the cache is told about a file.
  runtime::FileDemand demand_for(const FileKey& file) const;

 private:
  void set_alive(bool is_alive);

  Directory& directory_;
  Pushes& pushes_;
  CacheStatus& status_;
  bool has_given_state_ = false;
  TimePoint last_heard_;
  bool was_overdue_ = false;
  bool is_reporting_ = false;
};

}  // namespace paddock::index_server
