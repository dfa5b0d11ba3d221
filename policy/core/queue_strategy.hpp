#pragma once

#include "paddock/policy/core/slot_queue.hpp"
#include "paddock/policy/core/strategy.hpp"

namespace paddock::policy {

/// Keeps the files in one queue, and evicts from its old end.
class QueueStrategy : public Strategy {
 public:
  using Strategy::Strategy;

  void insert(Slot slot, std::optional<double> /*saved_rank*/) override { queue_.push(slot); }
  void erase(Slot slot) override { queue_.erase(slot); }
  [[nodiscard]] double rank(Slot slot) const override { return queue_.position(slot); }

  Slot evict() override {
    const Slot victim = queue_.oldest_evictable(files());
    erase(victim);
    return victim;
  }

  void prefetch(Slot slot) const override { queue_.prefetch(slot); }

  [[nodiscard]] Slot likely_victim() const override {
    const Slot oldest = queue_.oldest();
    if (const Slot after = queue_.newer(oldest); after != no_slot) {
      __builtin_prefetch(&files()[after]);
      queue_.prefetch(after);
    }
    return oldest;
  }

 protected:
  SlotQueue& queue() { return queue_; }

 private:
  SlotQueue queue_;
};

}  // namespace paddock::policy
