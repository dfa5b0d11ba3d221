#pragma once

#include <chrono>
#include <ctime>

namespace paddock::runtime {

/// While it lives, this thread's blocking system calls fail with EINTR once `patience` has passed.
/// It is for a library that waits without a timeout, and does not show its socket.
class SyscallDeadline {
 public:
  /// Throws std::system_error.
  explicit SyscallDeadline(std::chrono::milliseconds patience);
  SyscallDeadline(const SyscallDeadline&) = delete;
  ~SyscallDeadline() { timer_delete(timer_); }

  bool is_due() const { return std::chrono::steady_clock::now() >= deadline_; }

 private:
  std::chrono::steady_clock::time_point deadline_;
  timer_t timer_{};
};

}  // namespace paddock::runtime
