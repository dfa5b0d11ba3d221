#include "paddock/cache_peer/service/disk_watch.hpp"

#include "paddock/runtime/system/log.hpp"
#include "paddock/runtime/text/units.hpp"

namespace paddock::cache_peer {
namespace {

constexpr std::chrono::seconds measuring_period{1};

std::uint64_t less_reserve(std::uint64_t room) {
  return room - std::min(room / 20, std::uint64_t{1} << 30);
}

}  // namespace

DiskWatch::DiskWatch(runtime::EventLoop& loop, runtime::Log& log,
                     const runtime::CacheConfig& config, Inventory& inventory, Store& store)
    : log_(log), config_(config), inventory_(inventory), store_(store), timer_(loop, [this] {
        measure();
      }) {}

void DiskWatch::start(std::uint64_t free_space) {
  room_ = inventory_.policy().used() + free_space;
  apply();
  timer_.start_once(measuring_period);
}

void DiskWatch::measure() {
  store_.measure_free_space([this, used = inventory_.policy().used()](auto free_space) {
    timer_.start_once(measuring_period);
    if (!free_space) return;
    room_ = used + *free_space;
    apply();
  });
}

void DiskWatch::apply() {
  const policy::Cache& policy = inventory_.policy();
  // Nothing is evicted for the disk's sake, or a runaway log could empty the cache.
  const std::uint64_t usable =
      std::min(config_.capacity, std::max(less_reserve(room_), policy.used()));
  report(usable);
  // Free space changes all the time, and each change has the inventory go through its files.
  const std::uint64_t present = policy.settings().capacity;
  const std::uint64_t slack = usable == config_.capacity ? 0 : present / 100;
  if (std::max(usable, present) - std::min(usable, present) > slack)
    inventory_.set_capacity(usable);
}

void DiskWatch::report(std::uint64_t usable) {
  const std::uint64_t capacity = config_.capacity;
  if (usable < capacity && (!reported_ || usable < *reported_ / 2)) {
    reported_ = usable;
    log_.warning("cache.capacity is {}, but the disk has room for only {}; keeping to that",
                 runtime::format_size(capacity), runtime::format_size(usable));
  } else if (reported_ && less_reserve(less_reserve(room_)) >= capacity) {
    // With a margin, so that a disk on the edge does not fill the log.
    reported_.reset();
    log_.info("the disk has room for cache.capacity again");
  }
}

}  // namespace paddock::cache_peer
