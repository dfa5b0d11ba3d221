#include "paddock/policy/core/queue_strategy.hpp"

namespace paddock::policy {
namespace {

/// First In, First Out: requests never reorder the queue.
class Fifo final : public QueueStrategy {
 public:
  using QueueStrategy::QueueStrategy;
};

}  // namespace

std::unique_ptr<Strategy> make_fifo(StrategyContext context) {
  return std::make_unique<Fifo>(context);
}

}  // namespace paddock::policy
