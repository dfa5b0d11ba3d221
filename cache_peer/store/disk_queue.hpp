#pragma once

#include <deque>
#include <map>
#include <mutex>

#include "paddock/protocol/core/file.hpp"
#include "paddock/runtime/loop/worker.hpp"

namespace paddock::cache_peer {

/// Threads that wait for the disk. Files take turns on them, and no file gets more than two, so one
/// that lies on a bad stretch leaves the others moving.
class DiskQueue {
 public:
  DiskQueue(runtime::EventLoop& loop, std::size_t threads) : worker_(loop, threads) {}
  /// Drops the jobs that wait for their file's turn.
  ~DiskQueue();

  void submit(const protocol::FileKey& file, runtime::Worker::Job job,
              runtime::Worker::OnError on_error);

 private:
  static constexpr int threads_for_a_file = 2;

  struct Task {
    runtime::Worker::Job job;
    runtime::Worker::OnError on_error;
  };
  struct Lane {
    int started = 0;
    std::deque<Task> waiting;
  };

  void start(const protocol::FileKey& file, Task task);
  void start_next(const protocol::FileKey& file);

  std::mutex mutex_;
  std::map<protocol::FileKey, Lane> lanes_;
  runtime::Worker worker_;
};

}  // namespace paddock::cache_peer
