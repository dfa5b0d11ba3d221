#include "paddock/policy/core/interval_strategy.hpp"

namespace paddock::policy {
namespace {

/// Least Sent Bytes: X = V.
class Lsb final : public IntervalStrategy {
 public:
  using IntervalStrategy::IntervalStrategy;

 private:
  [[nodiscard]] double merit(Slot slot) const override {
    return static_cast<double>(files().current(slot).uploaded);
  }
};

}  // namespace

std::unique_ptr<Strategy> make_lsb(StrategyContext context) {
  return std::make_unique<Lsb>(context);
}

}  // namespace paddock::policy
