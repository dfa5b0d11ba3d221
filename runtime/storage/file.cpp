#include "paddock/runtime/storage/file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <sys/stat.h>

namespace paddock::runtime {

File::File(std::filesystem::path path, Mode mode)
    : path_(std::move(path)),
      descriptor_(open(path_.c_str(),
                       O_CLOEXEC | (mode == Mode::read ? O_RDONLY : O_RDWR | O_CREAT),
                       mode == Mode::write_private ? 0600 : 0666)) {
  if (!descriptor_.is_open()) fail("open", errno);
}

void File::read(std::uint64_t offset, protocol::MutableByteView out) const {
  while (!out.empty()) {
    const ssize_t count =
        pread(descriptor_.get(), out.data(), out.size(), static_cast<off_t>(offset));
    if (count < 0 && errno == EINTR) continue;
    if (count < 0) fail("read", errno);
    if (count == 0) fail("read past the early end of", EIO);
    out = out.subspan(static_cast<std::size_t>(count));
    offset += static_cast<std::uint64_t>(count);
  }
}

protocol::Bytes File::read(std::uint64_t offset, std::size_t length) const {
  protocol::Bytes bytes(length);
  read(offset, bytes);
  return bytes;
}

void File::write(std::uint64_t offset, protocol::ByteView bytes) {
  while (!bytes.empty()) {
    const ssize_t count =
        pwrite(descriptor_.get(), bytes.data(), bytes.size(), static_cast<off_t>(offset));
    if (count < 0 && errno == EINTR) continue;
    if (count < 0) fail("write", errno);
    bytes = bytes.subspan(static_cast<std::size_t>(count));
    offset += static_cast<std::uint64_t>(count);
  }
}

void File::allocate(std::uint64_t size) {
  const auto length = static_cast<off_t>(size);
  if (ftruncate(descriptor_.get(), length) < 0 ||
      (fallocate(descriptor_.get(), 0, 0, length) < 0 && errno != EOPNOTSUPP)) {
    fail("make room for", errno);
  }
}

std::uint64_t File::size() const {
  struct stat status {};
  if (fstat(descriptor_.get(), &status) < 0) fail("measure", errno);
  return static_cast<std::uint64_t>(status.st_size);
}

void File::sync() {
  if (fsync(descriptor_.get()) < 0) fail("write", errno);
}

bool File::try_lock() {
  if (flock(descriptor_.get(), LOCK_EX | LOCK_NB) == 0) return true;
  if (errno != EWOULDBLOCK) fail("lock", errno);
  return false;
}

void File::fail(std::string_view action, int error_number) const {
  throw std::system_error(error_number, std::generic_category(),
                          fmt::format("cannot {} {}", action, path_.string()));
}

}  // namespace paddock::runtime
