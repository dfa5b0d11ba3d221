#pragma once

#include "paddock/runtime/loop/event_loop.hpp"

namespace paddock::runtime {

/// Calls a handler on the loop whenever the process gets a signal.
class SignalWatch {
 public:
  SignalWatch(EventLoop& loop, int signal, std::function<void()> on_signal);

 private:
  struct State;
  std::unique_ptr<State, void (*)(State*)> state_;
};

}  // namespace paddock::runtime
