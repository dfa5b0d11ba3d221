#include "paddock/runtime/loop/event_loop.hpp"

#include <map>
#include <mutex>
#include <utility>

#include "paddock/runtime/loop/handle.hpp"

namespace paddock::runtime {

struct EventLoop::State {
  uv_loop_t loop{};
  uv_async_t wake{};
  std::mutex posted_mutex;
  std::vector<std::function<void()>> posted;
  std::map<void*, std::shared_ptr<void>> kept;
  std::exception_ptr error;
  protocol::Bytes read_buffer = protocol::Bytes(std::size_t{128} * 1024);
};

EventLoop::EventLoop() : state_(std::make_unique<State>()) {
  check_uv(uv_loop_init(raw()), "cannot start the event loop");
  check_uv(uv_async_init(raw(), &state_->wake,
                         [](uv_async_t* wake) { state_of<EventLoop>(wake).run_posted(); }),
           "cannot start the event loop");
  state_->wake.data = this;
}

EventLoop::~EventLoop() {
  state_->posted.clear();
  state_->kept.clear();
  uv_close(reinterpret_cast<uv_handle_t*>(&state_->wake), nullptr);
  // A stop that is still pending ends the first run early.
  while (uv_run(raw(), UV_RUN_DEFAULT) != 0) {
  }
  uv_loop_close(raw());
}

void EventLoop::run() {
  uv_run(raw(), UV_RUN_DEFAULT);
  if (state_->error) std::rethrow_exception(std::exchange(state_->error, nullptr));
}

void EventLoop::stop() { uv_stop(raw()); }

TimePoint EventLoop::now() const { return TimePoint(Duration(uv_now(raw()))); }

void EventLoop::post(std::function<void()> task) {
  {
    const std::scoped_lock lock(state_->posted_mutex);
    state_->posted.push_back(std::move(task));
  }
  uv_async_send(&state_->wake);
}

void EventLoop::run_posted() {
  std::vector<std::function<void()>> tasks;
  {
    const std::scoped_lock lock(state_->posted_mutex);
    tasks.swap(state_->posted);
  }
  for (auto& task : tasks) guard(std::exchange(task, nullptr));
}

void EventLoop::keep(std::shared_ptr<void> object) {
  void* key = object.get();
  state_->kept.emplace(key, std::move(object));
}

void EventLoop::release(void* object) { state_->kept.erase(object); }

uv_loop_s* EventLoop::raw() const { return &state_->loop; }

protocol::MutableByteView EventLoop::read_buffer() const { return state_->read_buffer; }

void EventLoop::fail(std::exception_ptr error) noexcept {
  if (!state_->error) state_->error = std::move(error);
  stop();
}

}  // namespace paddock::runtime
