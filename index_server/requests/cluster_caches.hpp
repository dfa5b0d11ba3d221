#pragma once

#include "paddock/index_server/state/cache_id.hpp"
#include "paddock/index_server/state/clients/client.hpp"
#include "paddock/runtime/ipc/fetch_messages.hpp"

namespace paddock::index_server {

/// A cache that holds a file or is fetching it.
struct Holder {
  Source source;
  CacheId id{};
  bool is_here = false;
  bool has_room = false;
  bool is_whole = false;
  /// It has the file, or its fetch moves.
  bool is_reliable = false;

  bool can_serve_alone() const { return has_room && is_reliable; }
};

/// Where a cache could get a file, and what it is called.
struct Supply {
  /// Subscribers and caches, of any site.
  std::uint32_t sources = 0;
  std::uint32_t outside_sources = 0;
  /// Empty if none is known. Good only until the index changes.
  std::string_view name;
};

/// The caches of all sites, as the handlers of requests see them. cluster/ implements it.
class ClusterCaches {
 public:
  /// Every request reads these, so they cost no virtual call.
  struct Extent {
    bool has_any = false;
    bool has_remote = false;
    bool shares_out = false;
  };

  /// `extent` must outlive this, and may change.
  explicit ClusterCaches(const Extent& extent) : extent_(extent) {}
  virtual ~ClusterCaches() = default;

  bool has_any_cache() const { return extent_.has_any; }
  bool has_remote_caches() const { return extent_.has_remote; }
  /// Whether the files are divided among several caches.
  bool shares_out() const { return extent_.shares_out; }

  /// The cache that would get the file comes first.
  virtual std::vector<CacheId> ranking_for(const FileKey& file) const = 0;
  /// Whether a cache of any site is alive and holds the file.
  virtual bool serves(const FileKey& file) const = 0;
  virtual std::size_t count_remote_copies(const FileKey& file) const = 0;
  /// Appends the other sites' caches that hold or fetch the file, and that the asker can dial.
  virtual void add_remote_holders(const Client& asker, const FileKey& file,
                                  std::vector<Holder>& holders) const = 0;
  /// What other sites have said of the file along with their requests for it.
  virtual Supply reported_supply(const FileKey& file) const = 0;

  /// Another cache began to fetch the file first.
  virtual bool is_behind_another(const Client& cache, const FileKey& file) const = 0;
  /// Whether the cache should still be kept from the handsets, in the hope of another's copy.
  virtual bool should_wait(const Client& cache, const FileKey& file, bool has_holders) const = 0;

  // What this site's caches do.
  virtual void note_source_request(const Client& cache, const FileKey& file) = 0;
  virtual void note_fetch_end(const Client& cache, const FileKey& file) = 0;
  virtual void note_served_fetches_changed() = 0;
  virtual void note_holding(const Client& cache, const FileKey& file, bool is_held) = 0;

  /// Tells another site's cache whom to expect.
  virtual void tell_remote(CacheId cache, const runtime::Expect& order) const = 0;

 private:
  const Extent& extent_;
};

}  // namespace paddock::index_server
