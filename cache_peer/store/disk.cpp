#include "paddock/cache_peer/store/disk.hpp"

#include <fcntl.h>

#include "paddock/runtime/storage/file.hpp"

namespace paddock::cache_peer {

using runtime::File;

void SystemDisk::allocate(const Path& path, std::uint64_t size) const {
  File(path, File::Mode::write).allocate(size);
}

void SystemDisk::write(const Path& path, std::uint64_t offset, protocol::ByteView data) const {
  File(path, File::Mode::write).write(offset, data);
}

void SystemDisk::sync(const Path& path) const { File(path, File::Mode::read).sync(); }

protocol::Bytes SystemDisk::read(const Path& path, std::uint64_t offset, std::size_t length) const {
  return File(path, File::Mode::read).read(offset, length);
}

runtime::Descriptor SystemDisk::open_cached(const Path& path) const {
  return runtime::Descriptor(open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK));
}

std::uint64_t SystemDisk::free_space(const Path& folder) const {
  return std::filesystem::space(folder).available;
}

}  // namespace paddock::cache_peer
