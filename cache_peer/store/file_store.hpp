#pragma once

#include <filesystem>

#include "paddock/cache_peer/store/disk.hpp"
#include "paddock/cache_peer/store/page_cache_file.hpp"
#include "paddock/protocol/hash/aich.hpp"
#include "paddock/protocol/hash/ed2k_hash.hpp"

namespace paddock::cache_peer {

using protocol::FileKey;

/// The file is gone, short or altered, as opposed to unreadable for the moment.
class DamagedFile : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// What is worked out once about a whole file.
struct FileSummary {
  protocol::AichHash aich_root;
  bool compressible = false;
};

/// Cached files on disk, named by hash and size alone. Calls block, and may run on several threads.
///
/// MD4 covers whole parts and is too slow to check at each read. So when a part is hashed, a CRC of
/// each 10 KiB goes into a companion file, and every read is checked against those.
class FileStore {
 public:
  /// The disk must outlive it.
  FileStore(const Disk& disk, std::filesystem::path folder);

  /// Takes the file's whole room, so that a full disk shows before anything is fetched.
  void create(const FileKey& file) const;
  /// Takes the place of create() and write(). If it fails, the file at `path` is deleted.
  void move_in(const FileKey& file, const std::filesystem::path& path) const;
  void write(const FileKey& file, std::uint64_t offset, protocol::ByteView data) const;
  /// Returns the hash of the part as it lies on disk, where it is safe from a power cut afterwards.
  protocol::PartHash seal_part(const FileKey& file, protocol::PartIndex part) const;
  void remove(const FileKey& file) const;

  // These need sealed parts, and throw DamagedFile.
  protocol::Bytes read(const FileKey& file, protocol::ByteRange range) const;
  std::vector<protocol::AichHash> aich_leaves(const FileKey& file) const;
  FileSummary summarise(const FileKey& file) const;
  /// If the file cannot be opened, every read of the result fails.
  PageCacheFile open_cached(const FileKey& file) const;

  /// Seals every part anew. Returns the hashset if the content is what its name says.
  std::optional<protocol::Hashset> check_whole(const FileKey& file) const;

  /// The files that are there with their full size, sorted. Any others with our kind of name are
  /// deleted.
  std::vector<FileKey> sweep() const;

  std::uint64_t free_space() const;
  std::filesystem::path path_of(const FileKey& file) const;

 private:
  std::filesystem::path sums_path_of(const FileKey& file) const;

  const Disk& disk_;
  std::filesystem::path folder_;
};

}  // namespace paddock::cache_peer
