#include "paddock/policy/core/interval_strategy.hpp"

namespace paddock::policy {
namespace {

/// Least Frequently Used, as the IMU paper has it: X = Q.
class Lfu final : public IntervalStrategy {
 public:
  using IntervalStrategy::IntervalStrategy;

 private:
  [[nodiscard]] double merit(Slot slot) const override { return files().current(slot).requests; }
};

}  // namespace

std::unique_ptr<Strategy> make_lfu(StrategyContext context) {
  return std::make_unique<Lfu>(context);
}

}  // namespace paddock::policy
