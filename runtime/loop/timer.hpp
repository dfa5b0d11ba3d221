#pragma once

#include "paddock/runtime/loop/event_loop.hpp"

namespace paddock::runtime {

class Timer {
 public:
  Timer(EventLoop& loop, std::function<void()> on_due);

  /// Each of these replaces any earlier schedule.
  void start_once(Duration delay);
  void start_every(Duration period);
  void stop();

  bool is_running() const;

 private:
  struct State;
  std::unique_ptr<State, void (*)(State*)> state_;
};

}  // namespace paddock::runtime
