#include "paddock/runtime/loop/after_input.hpp"

#include "paddock/runtime/loop/handle.hpp"

namespace paddock::runtime {

struct AfterInput::State {
  EventLoop& loop;
  std::function<void()> handler;
  uv_check_t handle{};
};

AfterInput::AfterInput(EventLoop& loop, std::function<void()> handler)
    : state_(new State{loop, std::move(handler)}, close_and_delete<State>) {
  uv_check_init(loop.raw(), &state_->handle);
  state_->handle.data = state_.get();
  uv_check_start(&state_->handle, [](uv_check_t* handle) {
    State& state = state_of<State>(handle);
    state.loop.guard(state.handler);
  });
}

}  // namespace paddock::runtime
