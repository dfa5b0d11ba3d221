#include "paddock/sim/load/paced_link.hpp"

#include <algorithm>

namespace paddock::sim {

void PacedLink::carry(ByteCount bytes) {
  const std::chrono::duration<double> takes(static_cast<double>(bytes) / rate_);
  free_at_ = std::max(free_at_, loop_.now() - catch_up_) +
             std::chrono::ceil<runtime::TimePoint::duration>(takes);
}

void PacedLink::when_through(std::function<void()> task) {
  waiters_.push_back({free_at_, std::move(task)});
  if (waiters_.size() == 1) timer_.start_once(backlog());
}

runtime::Duration PacedLink::backlog() const {
  return std::chrono::ceil<runtime::Duration>(std::max(free_at_, loop_.now()) - loop_.now());
}

void PacedLink::run_due() {
  while (!waiters_.empty() && waiters_.front().due <= loop_.now()) {
    const std::function<void()> task = std::move(waiters_.front().task);
    waiters_.pop_front();
    task();
  }
  if (waiters_.empty()) return;
  timer_.start_once(std::chrono::ceil<runtime::Duration>(waiters_.front().due - loop_.now()));
}

}  // namespace paddock::sim
