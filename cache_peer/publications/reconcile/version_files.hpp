#pragma once

#include <filesystem>

#include "paddock/protocol/transfer/peer.hpp"

namespace paddock::cache_peer {

/// What a publication needs of the cache's files.
class VersionFiles {
 public:
  using FileKey = protocol::FileKey;

  /// Where a download came from, for the estimate of savings.
  enum class Provenance : std::uint8_t { web_server, cache_that_follows_one, cache_of_publisher };

  virtual ~VersionFiles() = default;

  /// The file is pinned, once it is in the cache, until each call has had its release(). It is
  /// offered under the name, if that is not empty.
  virtual void keep(const FileKey& file, const std::string& name) = 0;
  virtual void release(const FileKey& file, const std::string& name) = 0;
  /// The file goes once nobody has downloaded it for `keep_old`. A size of 0 stands for any.
  virtual void retire(const FileKey& file) = 0;

  /// For a kept file. These are false if there is no room.
  virtual bool take_download(const FileKey& file, const std::string& name,
                             const std::filesystem::path& path) = 0;
  virtual bool fetch(const FileKey& file, const std::string& name,
                     std::vector<protocol::Source> sources) = 0;
  /// Drops the file, unless it is whole.
  virtual void give_up(const FileKey& file) = 0;

  /// Call this before take_download(), and forget_download() if there was no room after all.
  virtual void count_download(const FileKey& file, Provenance provenance) = 0;
  virtual void forget_download(const FileKey& file) = 0;

  virtual bool has_whole(const FileKey& file) const = 0;
  /// Whole or not.
  virtual bool has(const FileKey& file) const = 0;
  /// How long its fetch has had no data; 0 if there is none.
  virtual protocol::Duration time_without_data(const FileKey& file) const = 0;
  /// Over eD2k or HTTP.
  virtual bool is_being_read(const FileKey& file) const = 0;
  /// The capacity that pins and kept files leave, if `replaced` goes.
  virtual std::uint64_t room_after(const FileKey& replaced) const = 0;
};

}  // namespace paddock::cache_peer
