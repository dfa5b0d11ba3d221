#include <random>

#include "paddock/policy/core/strategy.hpp"

namespace paddock::policy {
namespace {

/// Evicts any file, each as likely as the next.
class RandomChoice final : public Strategy {
 public:
  explicit RandomChoice(StrategyContext context) : Strategy(context), random_(settings().seed) {}

  void insert(Slot slot, std::optional<double> /*saved_rank*/) override {
    index_[slot] = slots_.size();
    slots_.push_back(slot);
  }

  void erase(Slot slot) override {
    const std::size_t index = index_[slot];
    slots_[index] = slots_.back();
    index_[slots_[index]] = index;
    slots_.pop_back();
  }

  Slot evict() override {
    for (;;) {
      const Slot slot = slots_[random_() % slots_.size()];
      if (!files()[slot].evictable()) continue;
      erase(slot);
      return slot;
    }
  }

  [[nodiscard]] double rank(Slot /*slot*/) const override { return 0; }

 private:
  std::vector<Slot> slots_;
  SlotArray<std::size_t> index_;
  std::mt19937_64 random_;
};

}  // namespace

std::unique_ptr<Strategy> make_random(StrategyContext context) {
  return std::make_unique<RandomChoice>(context);
}

}  // namespace paddock::policy
