#pragma once

#include <filesystem>

#include "paddock/protocol/core/bytes.hpp"
#include "paddock/runtime/system/descriptor.hpp"

namespace paddock::cache_peer {

/// All that the cache asks of the disk for its files' content, so that a test or a benchmark can
/// put a slow, full or corrupting one in its place. Calls block, may run on several threads at
/// once, and throw std::system_error.
class Disk {
 public:
  using Path = std::filesystem::path;

  virtual ~Disk() = default;

  /// Makes the file if need be, and takes its room.
  virtual void allocate(const Path& path, std::uint64_t size) const = 0;
  virtual void write(const Path& path, std::uint64_t offset, protocol::ByteView data) const = 0;
  /// Returns once what was written would outlast a power cut.
  virtual void sync(const Path& path) const = 0;
  /// A file that ends too early is an I/O error.
  virtual protocol::Bytes read(const Path& path, std::uint64_t offset,
                               std::size_t length) const = 0;
  /// For reads from the kernel's page cache, which bypass this interface. If the descriptor is not
  /// open, all data comes through read().
  virtual runtime::Descriptor open_cached(const Path& path) const = 0;
  virtual std::uint64_t free_space(const Path& folder) const = 0;
};

/// The operating system's files.
class SystemDisk : public Disk {
 public:
  void allocate(const Path& path, std::uint64_t size) const override;
  void write(const Path& path, std::uint64_t offset, protocol::ByteView data) const override;
  void sync(const Path& path) const override;
  protocol::Bytes read(const Path& path, std::uint64_t offset, std::size_t length) const override;
  runtime::Descriptor open_cached(const Path& path) const override;
  std::uint64_t free_space(const Path& folder) const override;
};

}  // namespace paddock::cache_peer
