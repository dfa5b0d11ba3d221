// The cache peer, for bench_cache.py, with its large files of an odd size on a slow disk: they are
// never in the kernel's memory, and each read takes 50 ms.

#include <thread>

#include "paddock/cache_peer/service/cache_service.hpp"

namespace paddock::bench {
namespace {

class PartlySlowDisk final : public cache_peer::SystemDisk {
 public:
  protocol::Bytes read(const Path& path, std::uint64_t offset, std::size_t length) const override {
    if (is_slow(path)) std::this_thread::sleep_for(std::chrono::milliseconds(50));
    return SystemDisk::read(path, offset, length);
  }

  runtime::Descriptor open_cached(const Path& path) const override {
    return is_slow(path) ? runtime::Descriptor(-1) : SystemDisk::open_cached(path);
  }

 private:
  static bool is_slow(const Path& path) {
    const std::uintmax_t size = file_size(path);
    return size > 1'000'000 && size % 2 == 1;
  }
};

}  // namespace
}  // namespace paddock::bench

int main(int argc, char** argv) {
  return paddock::cache_peer::run_cache(argc, argv, paddock::bench::PartlySlowDisk());
}
