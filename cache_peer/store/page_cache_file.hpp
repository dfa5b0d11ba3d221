#pragma once

#include "paddock/protocol/core/file.hpp"
#include "paddock/runtime/system/descriptor.hpp"

namespace paddock::cache_peer {

/// Each this many bytes of a stored file have a CRC. It divides both a block and a part.
inline constexpr std::uint64_t chunk_size = 10'240;

/// A stored file, open for reads that never wait for the disk. Opening and closing it may.
///
/// The data is copied and then checked, so what was checked is what gets sent. With mmap or
/// sendfile, the file could change in between.
class PageCacheFile {
 public:
  PageCacheFile(std::uint64_t size, runtime::Descriptor content, runtime::Descriptor sums)
      : size_(size), content_(std::move(content)), sums_(std::move(sums)) {}

  /// Fills `places` with the bytes of `range`, if the kernel has them in memory and they are sound.
  /// If not, FileStore::read gets them, or says what is wrong.
  bool read(protocol::ByteRange range, std::span<const protocol::MutableByteView> places) const;

 private:
  std::uint64_t size_;
  runtime::Descriptor content_;
  runtime::Descriptor sums_;
};

}  // namespace paddock::cache_peer
