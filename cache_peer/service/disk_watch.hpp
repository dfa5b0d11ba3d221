#pragma once

#include "paddock/cache_peer/inventory/inventory.hpp"
#include "paddock/cache_peer/store/store.hpp"
#include "paddock/runtime/config/cache_config.hpp"

namespace paddock::cache_peer {

/// Holds the inventory to the room that the disk has, where that is less than the capacity. It then
/// goes on replacing files, and the databases can still be written.
class DiskWatch {
 public:
  DiskWatch(runtime::EventLoop& loop, runtime::Log& log, const runtime::CacheConfig& config,
            Inventory& inventory, Store& store);

  void start(std::uint64_t free_space);
  /// Call it when the configured capacity has changed.
  void apply();

 private:
  void measure();
  void report(std::uint64_t usable);

  runtime::Log& log_;
  const runtime::CacheConfig& config_;
  Inventory& inventory_;
  Store& store_;
  /// What the cached files take, and what is free.
  std::uint64_t room_ = 0;
  /// The shortage that the log has last told of.
  std::optional<std::uint64_t> reported_;
  runtime::Timer timer_;
};

}  // namespace paddock::cache_peer
