#include <cmath>
#include <limits>

#include "paddock/policy/core/interval_strategy.hpp"

namespace paddock::policy {
namespace {

/// Intelligent Memory Usage (Oberender et al., "Enabling Mobile Peer-to-Peer Networking", 3.6).
class Imu final : public IntervalStrategy {
 public:
  using IntervalStrategy::IntervalStrategy;

 private:
  // Equation 1: Gamma = (V / s)^alpha * Q.
  [[nodiscard]] double merit(Slot slot) const override {
    const Activity activity = files().current(slot);
    if (activity.requests == 0) return 0;
    const double copies = static_cast<double>(activity.uploaded) /
                          static_cast<double>(std::max<ByteCount>(files()[slot].sent_size, 1));
    return finite(std::pow(copies, settings().alpha) * activity.requests);
  }

  // Equation 2.
  [[nodiscard]] double next_rank(double rank, double merit) const override {
    return finite((settings().beta * rank + merit) / 2);
  }

  // A large alpha or beta must not leave a rank that never comes down again.
  static double finite(double value) { return std::min(value, std::numeric_limits<double>::max()); }
};

}  // namespace

std::unique_ptr<Strategy> make_imu(StrategyContext context) {
  return std::make_unique<Imu>(context);
}

}  // namespace paddock::policy
