#pragma once

#include "paddock/runtime/loop/event_loop.hpp"

namespace paddock::runtime {

/// Calls a handler in each turn of the loop, as soon as the sockets that were ready have been read.
/// A Timer would wait at least a millisecond.
class AfterInput {
 public:
  AfterInput(EventLoop& loop, std::function<void()> handler);

 private:
  struct State;
  std::unique_ptr<State, void (*)(State*)> state_;
};

}  // namespace paddock::runtime
