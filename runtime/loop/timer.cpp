#include "paddock/runtime/loop/timer.hpp"

#include "paddock/runtime/loop/handle.hpp"

namespace paddock::runtime {

struct Timer::State {
  EventLoop& loop;
  std::function<void()> on_due;
  uv_timer_t handle{};

  void start(Duration delay, Duration period) {
    const auto fire = [](uv_timer_t* timer) {
      State& state = state_of<State>(timer);
      state.loop.guard(state.on_due);
    };
    // With no delay at all, a timer that restarts itself would keep libuv from polling.
    uv_timer_start(&handle, fire, static_cast<std::uint64_t>(std::max(delay, Duration(1)).count()),
                   static_cast<std::uint64_t>(period.count()));
  }
};

Timer::Timer(EventLoop& loop, std::function<void()> on_due)
    : state_(new State{loop, std::move(on_due)}, close_and_delete<State>) {
  uv_timer_init(loop.raw(), &state_->handle);
  state_->handle.data = state_.get();
}

void Timer::start_once(Duration delay) { state_->start(delay, Duration::zero()); }

void Timer::start_every(Duration period) { state_->start(period, std::max(period, Duration(1))); }

void Timer::stop() { uv_timer_stop(&state_->handle); }

bool Timer::is_running() const {
  return uv_is_active(reinterpret_cast<const uv_handle_t*>(&state_->handle)) != 0;
}

}  // namespace paddock::runtime
