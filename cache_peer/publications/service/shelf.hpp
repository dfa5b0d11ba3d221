#pragma once

#include <set>

#include "paddock/cache_peer/fetching.hpp"

namespace paddock::cache_peer {

/// The publications' versions among the cache's files.
class Shelf {
 public:
  Shelf(const Parts& parts, Fetching& fetching) : parts_(parts), fetching_(fetching) {}

  /// The file is pinned, once it is in the cache, until each call has had its release(). It is
  /// offered under the name, if that is not empty.
  void keep(const FileKey& file, const std::string& name);
  void release(const FileKey& file, const std::string& name);
  /// The file goes once nobody has downloaded it for `keep_old`. A size of 0 stands for any.
  void retire(const FileKey& file);
  /// Call this now and then.
  void tidy();

  /// For a kept file. These are false if there is no room.
  bool take_download(const FileKey& file, const std::string& name,
                     const std::filesystem::path& path);
  bool fetch(const FileKey& file, const std::string& name, std::vector<protocol::Source> sources);
  void give_up(const FileKey& file);

  bool has_whole(const FileKey& file) const;
  /// Whole or not.
  bool has(const FileKey& file) const { return parts_.curator.find(file) != nullptr; }
  /// Over eD2k or HTTP.
  bool is_being_read(const FileKey& file) const;
  /// The capacity that pins and kept files leave, if `replaced` goes.
  std::uint64_t room_after(const FileKey& replaced) const;

 private:
  void name_file(const FileKey& file);

  const Parts& parts_;
  Fetching& fetching_;
  std::map<FileKey, std::multiset<std::string>> kept_;
  /// With the time of their last use.
  std::map<FileKey, TimePoint> retiring_;
};

}  // namespace paddock::cache_peer
