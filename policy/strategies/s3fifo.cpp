#include <absl/container/flat_hash_map.h>

#include <algorithm>
#include <list>

#include "paddock/policy/core/slot_queue.hpp"
#include "paddock/policy/core/strategy.hpp"

namespace paddock::policy {
namespace {

/// The ids of recent victims, up to a total of their sizes.
class GhostList {
 public:
  void add(FileId file, ByteCount size, ByteCount max_bytes, std::size_t max_files) {
    take(file);
    places_[file] = order_.emplace(order_.end(), file, size);
    bytes_ += size;
    while (bytes_ > max_bytes || order_.size() > max_files) take(order_.front().first);
  }

  /// Removes the file, and tells whether it was there.
  bool take(FileId file) {
    const auto place = places_.find(file);
    if (place == places_.end()) return false;
    bytes_ -= place->second->second;
    order_.erase(place->second);
    places_.erase(place);
    return true;
  }

 private:
  using Order = std::list<std::pair<FileId, ByteCount>>;
  Order order_;
  absl::flat_hash_map<FileId, Order::iterator> places_;
  ByteCount bytes_ = 0;
};

/// S3-FIFO (Yang et al., SOSP 2023): new files go through a small queue, and only those requested
/// again there, or soon after leaving it, reach the main queue.
class S3Fifo final : public Strategy {
 public:
  using Strategy::Strategy;

  void insert(Slot slot, std::optional<double> saved_rank) override {
    enqueue(slot, saved_rank || entries_[slot].returning);
  }

  void erase(Slot slot) override {
    (entries_[slot].in_main ? main_ : small_).erase(slot);
    if (entries_[slot].in_main) main_bytes_ -= files()[slot].size;
  }

  void on_request(Slot slot, const Request& request) override {
    Entry& entry = entries_[slot];
    if (files()[slot].ranked()) {
      if (entry.hits < max_hits) ++entry.hits;
    } else if (ghosts_.take(request.file)) {
      entry.returning = true;
    }
  }

  void on_forget(Slot slot) override { entries_[slot] = {}; }

  Slot evict() override {
    Slot victim = main_bytes_ > main_share() ? evict_from_main() : no_slot;
    if (victim == no_slot) victim = evict_from_small();
    return victim == no_slot ? evict_from_main() : victim;
  }

  /// Below 1 in the small queue, above it in the main one.
  [[nodiscard]] double rank(Slot slot) const override {
    return entries_[slot].in_main ? main_.position(slot) : 1 - 1 / small_.position(slot);
  }

 private:
  struct Entry {
    std::uint8_t hits = 0;
    bool in_main = false;
    bool returning = false;
  };
  static constexpr std::uint8_t max_hits = 3;
  static constexpr std::uint8_t hits_for_main = 2;

  [[nodiscard]] ByteCount main_share() const {
    return settings().capacity - settings().capacity / 10;
  }

  void enqueue(Slot slot, bool in_main) {
    entries_[slot] = {.in_main = in_main};
    (in_main ? main_ : small_).push(slot);
    if (in_main) main_bytes_ += files()[slot].size;
  }

  Slot evict_from_small() {
    for (;;) {
      const Slot slot = small_.oldest_evictable(files());
      if (slot == no_slot) return no_slot;
      erase(slot);
      if (entries_[slot].hits < hits_for_main) {
        ghosts_.add(files()[slot].id, files()[slot].size, main_share(),
                    settings().max_uncached_files);
        return slot;
      }
      enqueue(slot, true);
    }
  }

  Slot evict_from_main() {
    for (;;) {
      const Slot slot = main_.oldest_evictable(files());
      if (slot == no_slot) return no_slot;
      if (entries_[slot].hits == 0) {
        erase(slot);
        return slot;
      }
      --entries_[slot].hits;
      main_.move_to_newest(slot);
    }
  }

  SlotArray<Entry> entries_;
  SlotQueue small_;
  SlotQueue main_;
  GhostList ghosts_;
  ByteCount main_bytes_ = 0;
};

}  // namespace

std::unique_ptr<Strategy> make_s3fifo(StrategyContext context) {
  return std::make_unique<S3Fifo>(context);
}

}  // namespace paddock::policy
