#pragma once

#include <exception>
#include <functional>
#include <memory>

#include "paddock/protocol/core/bytes.hpp"
#include "paddock/protocol/core/time.hpp"

struct uv_loop_s;

namespace paddock::runtime {

using protocol::Duration;
using protocol::TimePoint;

/// A libuv loop. It must outlive the timers, sockets and workers made on it. Each of those may be
/// destroyed at any time, also inside its own handler, and calls no handler afterwards.
class EventLoop {
 public:
  EventLoop();
  ~EventLoop();

  /// Runs until stop(). An exception that leaves a handler ends the run, and is thrown from here.
  void run();
  void stop();

  /// A clock that never jumps, as of the start of this turn of the loop.
  TimePoint now() const;

  /// Runs `task` on the loop's thread, later. The only call that is safe from other threads.
  void post(std::function<void()> task);

  /// Holds something that has no other owner, until it is released or the loop ends.
  void keep(std::shared_ptr<void> object);
  void release(void* object);

  // For the wrappers around libuv.

  uv_loop_s* raw() const;
  /// Shared by all sockets, so that an idle one costs no buffer.
  protocol::MutableByteView read_buffer() const;

  /// Keeps exceptions from unwinding through libuv.
  template <class Handler>
  void guard(Handler&& handler) noexcept {
    try {
      handler();
    } catch (...) {
      fail(std::current_exception());
    }
  }

 private:
  struct State;

  void fail(std::exception_ptr error) noexcept;
  void run_posted();

  std::unique_ptr<State> state_;
};

/// Lets a callback that may outlive an object find out. Keep one as a member.
class Lifetime {
 public:
  Lifetime() = default;
  Lifetime(const Lifetime&) = delete;
  Lifetime& operator=(const Lifetime&) = delete;

  /// A callback that does nothing once this is gone. It must be called on the loop's thread.
  template <class Callback>
  auto bind(Callback callback) const {
    return [alive = std::weak_ptr(alive_), callback = std::move(callback)](auto&&... args) mutable {
      if (!alive.expired()) callback(std::forward<decltype(args)>(args)...);
    };
  }

 private:
  std::shared_ptr<bool> alive_ = std::make_shared<bool>();
};

}  // namespace paddock::runtime
