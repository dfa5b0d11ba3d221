#include "paddock/policy/core/queue_strategy.hpp"

namespace paddock::policy {
namespace {

/// Least Recently Used.
class Lru final : public QueueStrategy {
 public:
  using QueueStrategy::QueueStrategy;

  void on_request(Slot slot, const Request& /*request*/) override {
    if (files()[slot].ranked()) queue().move_to_newest(slot);
  }
};

}  // namespace

std::unique_ptr<Strategy> make_lru(StrategyContext context) {
  return std::make_unique<Lru>(context);
}

}  // namespace paddock::policy
