#pragma once

#include <absl/container/flat_hash_map.h>

#include <map>

#include "paddock/index_server/cluster/link/messages.hpp"

namespace paddock::index_server {

/// Which caches are after which files, as their source requests show. A cache is kept from the
/// handsets while another has the file or began to fetch it first, so that it leaves them once.
class FetchTracker {
 public:
  /// Caches time their requests, and give up, by their interval, unless a timeout is configured.
  void set_interval(Duration interval, std::optional<Duration> fetch_timeout = std::nullopt);

  /// True if the fetch is new.
  bool note_request(CacheId cache, const FileKey& file, TimePoint now);
  void forget(CacheId cache, const FileKey& file) { here_.erase({file, cache}); }
  /// The cache has given the fetch up, so nobody should wait for it.
  void note_end(CacheId cache, const FileKey& file, TimePoint now);
  void forget_old(TimePoint now);

  /// For the other sites.
  std::vector<FetchAge> under_way(TimePoint now) const;
  /// Replaces what that site said before.
  void set_elsewhere(SiteId site, const std::vector<FetchAge>& fetches, TimePoint now);

  /// The file was pinned at another site, whose cache gets until then to show that it is fetching.
  void await_copy(const FileHash& hash, TimePoint until) { awaited_[hash] = until; }
  void cancel_awaited_copy(const FileHash& hash) { awaited_.erase(hash); }
  bool is_copy_awaited(const FileHash& hash, TimePoint now) const;

  bool is_behind_another(CacheId cache, const FileKey& file, TimePoint now) const;
  /// It has waited so long that the other caches may be of no use to it.
  bool is_overdue(CacheId cache, const FileKey& file, TimePoint now) const;

 private:
  struct Fetch {
    TimePoint began;
    TimePoint last_request;
  };

  TimePoint began(CacheId cache, const FileKey& file, TimePoint now) const;
  bool is_under_way(const Fetch& fetch, TimePoint now) const;

  Duration longest_pause_{};
  Duration patience_{};
  std::map<std::pair<FileKey, CacheId>, Fetch> here_;
  std::map<SiteId, absl::flat_hash_map<FileKey, TimePoint>> elsewhere_;
  absl::flat_hash_map<FileHash, TimePoint> awaited_;
};

}  // namespace paddock::index_server
