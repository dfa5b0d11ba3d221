#pragma once

#include <atomic>

#include "paddock/cache_peer/store/disk.hpp"

namespace paddock::cache_peer {

/// Real files, with faults that a test turns on and off. Nothing is read from the page cache.
class FaultyDisk final : public SystemDisk {
 public:
  void set_full(bool is_full) { is_full_ = is_full; }
  /// The first byte of each read comes back altered.
  void set_corrupting(bool is_corrupting) { is_corrupting_ = is_corrupting; }
  /// Reads and writes of files whose names end in this size wait for speed_up().
  void slow_down(std::uint64_t file_size) { slow_size_ = file_size; }
  void speed_up() {
    slow_size_ = 0;
    slow_size_.notify_all();
  }

  void allocate(const Path& path, std::uint64_t size) const override {
    check_room(path);
    SystemDisk::allocate(path, size);
  }
  void write(const Path& path, std::uint64_t offset, protocol::ByteView data) const override {
    wait_if_slow(path);
    check_room(path);
    SystemDisk::write(path, offset, data);
  }
  void sync(const Path& /*path*/) const override {}
  protocol::Bytes read(const Path& path, std::uint64_t offset, std::size_t length) const override {
    wait_if_slow(path);
    protocol::Bytes data = SystemDisk::read(path, offset, length);
    if (is_corrupting_) ++data.at(0);
    return data;
  }
  runtime::Descriptor open_cached(const Path& /*path*/) const override {
    return runtime::Descriptor(-1);
  }

 private:
  void check_room(const Path& path) const {
    if (is_full_)
      throw std::system_error(std::make_error_code(std::errc::no_space_on_device), path);
  }
  void wait_if_slow(const Path& path) const {
    const std::uint64_t size = slow_size_;
    if (size != 0 && path.native().ends_with('-' + std::to_string(size))) slow_size_.wait(size);
  }

  std::atomic<bool> is_full_ = false;
  std::atomic<bool> is_corrupting_ = false;
  std::atomic<std::uint64_t> slow_size_ = 0;
};

}  // namespace paddock::cache_peer
