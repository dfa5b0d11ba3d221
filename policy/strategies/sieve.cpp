#include "paddock/policy/core/queue_strategy.hpp"

namespace paddock::policy {
namespace {

/// SIEVE (Zhang et al., NSDI 2024): a hand moves from old to new, and evicts the first file that
/// was not requested since the hand last passed it.
class Sieve final : public QueueStrategy {
 public:
  using QueueStrategy::QueueStrategy;

  void insert(Slot slot, std::optional<double> saved_rank) override {
    marks_[slot].visited = false;
    QueueStrategy::insert(slot, saved_rank);
  }

  void erase(Slot slot) override {
    if (hand_ == slot) hand_ = queue().newer(slot);
    QueueStrategy::erase(slot);
  }

  void on_request(Slot slot, const Request& /*request*/) override { marks_[slot].visited = true; }

  Slot evict() override {
    for (;; hand_ = queue().newer(hand_)) {
      if (hand_ == no_slot) hand_ = queue().oldest();
      if (!marks_[hand_].visited && files()[hand_].evictable()) break;
      marks_[hand_].visited = false;
    }
    const Slot victim = hand_;
    erase(victim);
    return victim;
  }

 private:
  struct Mark {
    bool visited = false;
  };

  SlotArray<Mark> marks_;
  Slot hand_ = no_slot;
};

}  // namespace

std::unique_ptr<Strategy> make_sieve(StrategyContext context) {
  return std::make_unique<Sieve>(context);
}

}  // namespace paddock::policy
