#pragma once

#include <deque>

#include "paddock/runtime/loop/timer.hpp"
#include "paddock/sim/core/units.hpp"

namespace paddock::sim {

/// One direction of an access link. It carries nothing: it tells when the bytes would be through.
class PacedLink {
 public:
  /// `rate` is on the wall clock. A link that has been idle for up to `catch_up` makes that time
  /// good, so that the coarse timers cost a sender no speed.
  PacedLink(runtime::EventLoop& loop, Rate rate, runtime::Duration catch_up = {})
      : loop_(loop), rate_(rate), catch_up_(catch_up) {}

  void carry(ByteCount bytes);
  /// Runs `task` later, once all that was carried so far is through.
  void when_through(std::function<void()> task);
  /// How long that will take.
  [[nodiscard]] runtime::Duration backlog() const;

 private:
  struct Waiter {
    runtime::TimePoint due;
    std::function<void()> task;
  };

  void run_due();

  runtime::EventLoop& loop_;
  Rate rate_;
  runtime::Duration catch_up_;
  runtime::TimePoint free_at_;
  std::deque<Waiter> waiters_;
  runtime::Timer timer_{loop_, [this] { run_due(); }};
};

}  // namespace paddock::sim
