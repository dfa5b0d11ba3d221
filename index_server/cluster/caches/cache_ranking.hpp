#pragma once

#include <absl/container/flat_hash_map.h>
#include <absl/container/flat_hash_set.h>

#include "paddock/index_server/cluster/link/messages.hpp"
#include "paddock/index_server/requests/cluster_caches.hpp"
#include "paddock/index_server/state/local_caches.hpp"
#include "paddock/policy/placement/placement.hpp"

namespace paddock::index_server {

using FileSet = absl::flat_hash_set<FileKey>;

/// The caches that this site can use now, its own and the other sites', ranked for each file.
class CacheRanking {
 public:
  struct Member {
    CacheId id{};
    std::uint64_t capacity = 0;
    // The rest is for a cache of another site.
    SiteId site{};
    Source contact;
    bool has_room = false;
    const FileSet* files = nullptr;
    const FetchTable* fetches = nullptr;

    bool is_here() const { return files == nullptr; }
  };

  explicit CacheRanking(bool is_in_cluster) : is_for_several_(is_in_cluster) {}

  void set_own(std::vector<Member> own);
  /// Their sets of files must last until the next call.
  void set_others(std::vector<Member> others);

  const std::vector<Member>& others() const { return others_; }
  /// False if there is no cache, or if there has only ever been one. A cache that is left alone
  /// stays in this mode: all of the interval's counts would make it take the others' files.
  bool shares_out() const { return extent_.shares_out; }
  const ClusterCaches::Extent& extent() const { return extent_; }
  std::size_t size() const { return members_.size(); }

  /// The ranking must not be empty. Caches that are too small for the file come last.
  const Member& first_winner(const FileKey& file) const;
  std::vector<const Member*> winners(const FileKey& file) const;
  /// How many caches of other sites serve the file.
  std::size_t holders_elsewhere(const FileKey& file) const;

 private:
  void rank();

  bool is_for_several_;
  ClusterCaches::Extent extent_;
  std::vector<Member> own_;
  std::vector<Member> others_;
  std::vector<Member> members_;
  policy::Placement placement_;
};

}  // namespace paddock::index_server
