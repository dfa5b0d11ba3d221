#pragma once

#include <absl/container/flat_hash_set.h>

#include "paddock/index_server/cluster/link/messages.hpp"
#include "paddock/policy/placement/placement.hpp"

namespace paddock::index_server {

using FileSet = absl::flat_hash_set<FileKey>;

/// The caches that this site can use now, its own and the other sites', ranked for each file.
class Roster {
 public:
  struct Member {
    CacheId id{};
    std::uint64_t capacity = 0;
    // The rest is for a cache of another site.
    SiteId site{};
    Source contact;
    bool has_room = false;
    const FileSet* files = nullptr;

    bool is_here() const { return files == nullptr; }
  };

  void set_own(std::vector<Member> own);
  /// Their sets of files must last until the next call. `has_company` says that some other site is
  /// up, with or without a cache.
  void set_others(std::vector<Member> others, bool has_company);

  const std::vector<Member>& others() const { return others_; }
  /// False if there is no cache, or one for this site's subscribers alone.
  bool shares_out() const { return members_.size() > (has_company_ ? 0 : 1); }
  std::size_t size() const { return members_.size(); }

  /// The roster must not be empty.
  const Member& first_winner(const FileKey& file) const;
  std::vector<const Member*> winners(const FileKey& file) const;
  /// How many caches of other sites serve the file.
  std::size_t holders_elsewhere(const FileKey& file) const;

 private:
  void rank();

  std::vector<Member> own_;
  std::vector<Member> others_;
  std::vector<Member> members_;
  bool has_company_ = false;
  policy::Placement placement_;
};

}  // namespace paddock::index_server
