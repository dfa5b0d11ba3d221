#pragma once

#include <filesystem>

#include "paddock/protocol/core/bytes.hpp"
#include "paddock/runtime/system/descriptor.hpp"

namespace paddock::runtime {

/// A file read and written by position. Calls block, and throw std::system_error naming the path.
class File {
 public:
  enum class Mode : std::uint8_t {
    read,
    /// Reads and writes. A missing file is made, for its owner alone.
    write_private,
    /// The same with the usual permissions.
    write
  };

  File(std::filesystem::path path, Mode mode);

  /// Fills all of `out`. A file that ends too early is an I/O error.
  void read(std::uint64_t offset, protocol::MutableByteView out) const;
  protocol::Bytes read(std::uint64_t offset, std::size_t length) const;
  void write(std::uint64_t offset, protocol::ByteView bytes);
  /// Gives the file this size, and takes the room on the disk now where the file system can.
  void allocate(std::uint64_t size);
  std::uint64_t size() const;

  /// Returns once what was written would outlast a power cut.
  void sync();
  /// False if another process holds the lock. It lasts until the file is closed.
  bool try_lock();

 private:
  [[noreturn]] void fail(std::string_view action, int error_number) const;

  std::filesystem::path path_;
  Descriptor descriptor_;
};

}  // namespace paddock::runtime
