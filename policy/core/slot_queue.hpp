#pragma once

#include "paddock/policy/core/file_table.hpp"

namespace paddock::policy {

/// Slots from oldest to newest, with removal from anywhere in constant time.
class SlotQueue {
 public:
  void push(Slot slot) {
    links_[slot] = {.older = newest_, .newer = no_slot, .position = ++pushes_};
    (newest_ == no_slot ? oldest_ : links_[newest_].newer) = slot;
    newest_ = slot;
  }

  void erase(Slot slot) {
    const Link link = links_[slot];
    (link.older == no_slot ? oldest_ : links_[link.older].newer) = link.newer;
    (link.newer == no_slot ? newest_ : links_[link.newer].older) = link.older;
  }

  void move_to_newest(Slot slot) {
    erase(slot);
    push(slot);
  }

  /// Each gives no_slot if there is none.
  [[nodiscard]] Slot oldest() const { return oldest_; }
  [[nodiscard]] Slot newer(Slot slot) const { return links_[slot].newer; }
  [[nodiscard]] Slot oldest_evictable(const FileTable& files) const {
    Slot slot = oldest_;
    while (slot != no_slot && !files[slot].evictable()) slot = newer(slot);
    return slot;
  }

  void prefetch(Slot slot) const { links_.prefetch(slot); }

  /// Rises from oldest to newest.
  [[nodiscard]] double position(Slot slot) const {
    return static_cast<double>(links_[slot].position);
  }

 private:
  struct Link {
    Slot older = no_slot;
    Slot newer = no_slot;
    std::uint64_t position = 0;
  };

  SlotArray<Link> links_;
  Slot oldest_ = no_slot;
  Slot newest_ = no_slot;
  std::uint64_t pushes_ = 0;
};

}  // namespace paddock::policy
