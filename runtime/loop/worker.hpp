#pragma once

#include <string>

#include "paddock/runtime/loop/event_loop.hpp"

namespace paddock::runtime {

/// Threads for what must not run on the loop: disk, hashing, SQLite. With one thread, jobs run and
/// finish in the order given. The queue itself has no limit: callers bound it by pending().
class Worker {
 public:
  /// Runs on the loop, unless the worker is gone by then. It may be empty.
  using Then = std::function<void()>;
  using Job = std::function<Then()>;
  /// Gets the text of the exception that a job threw, on the loop.
  using OnError = std::function<void(const std::string&)>;

  explicit Worker(EventLoop& loop, std::size_t threads = 1);
  /// Finishes the jobs that are queued.
  ~Worker();

  void submit(Job job, OnError on_error);

  /// Jobs that have not finished.
  std::size_t pending() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace paddock::runtime
