// Preloaded by bench_cache.py. Large files of an odd size then lie on a slow disk: they are never
// in the kernel's memory, and each read takes 50 ms.

#include <dlfcn.h>
#include <sys/stat.h>
#include <sys/types.h>

#include <cerrno>
#include <ctime>

struct iovec;

namespace {

bool is_on_slow_disk(int fd) {
  struct stat status {};
  return fstat(fd, &status) == 0 && status.st_size > 1'000'000 && status.st_size % 2 == 1;
}

template <class Function>
Function* original(const char* name) {
  return reinterpret_cast<Function*>(dlsym(RTLD_NEXT, name));
}

}  // namespace

extern "C" ssize_t pread(int fd, void* buffer, size_t count, off_t offset) {
  static const auto real = original<decltype(pread)>("pread");
  const timespec delay{.tv_nsec = 50'000'000};
  if (is_on_slow_disk(fd)) nanosleep(&delay, nullptr);
  return real(fd, buffer, count, offset);
}

/// The cache uses this one only for reads that must not wait.
extern "C" ssize_t preadv2(int fd, const iovec* buffers, int count, off_t offset, int flags) {
  static const auto real = original<decltype(preadv2)>("preadv2");
  if (!is_on_slow_disk(fd)) return real(fd, buffers, count, offset, flags);
  errno = EAGAIN;
  return -1;
}
