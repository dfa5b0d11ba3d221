#include "paddock/runtime/loop/signal_watch.hpp"

#include "paddock/runtime/loop/handle.hpp"

namespace paddock::runtime {

struct SignalWatch::State {
  EventLoop& loop;
  std::function<void()> on_signal;
  uv_signal_t handle{};
};

SignalWatch::SignalWatch(EventLoop& loop, int signal, std::function<void()> on_signal)
    : state_(new State{loop, std::move(on_signal)}, close_and_delete<State>) {
  uv_signal_init(loop.raw(), &state_->handle);
  state_->handle.data = state_.get();
  const auto fire = [](uv_signal_t* handle, int) {
    State& state = state_of<State>(handle);
    state.loop.guard(state.on_signal);
  };
  check_uv(uv_signal_start(&state_->handle, fire, signal), "cannot watch for a signal");
}

}  // namespace paddock::runtime
