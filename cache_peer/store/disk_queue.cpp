#include "paddock/cache_peer/store/disk_queue.hpp"

namespace paddock::cache_peer {

DiskQueue::~DiskQueue() {
  const std::scoped_lock lock(mutex_);
  for (auto& [file, lane] : lanes_) lane.waiting.clear();
}

void DiskQueue::submit(const protocol::FileKey& file, runtime::Worker::Job job,
                       runtime::Worker::OnError on_error) {
  const std::scoped_lock lock(mutex_);
  Lane& lane = lanes_[file];
  Task task{std::move(job), std::move(on_error)};
  if (lane.started == threads_for_a_file) return lane.waiting.push_back(std::move(task));
  ++lane.started;
  start(file, std::move(task));
}

void DiskQueue::start(const protocol::FileKey& file, Task task) {
  // The thread itself starts the next job: a busy loop would leave the disk idle.
  const auto run = [this, file, job = std::move(task.job)] {
    runtime::Worker::Then then;
    try {
      then = job();
    } catch (...) {
      start_next(file);
      throw;
    }
    start_next(file);
    return then;
  };
  worker_.submit(run, std::move(task.on_error));
}

void DiskQueue::start_next(const protocol::FileKey& file) {
  const std::scoped_lock lock(mutex_);
  Lane& lane = lanes_.at(file);
  if (!lane.waiting.empty()) {
    start(file, std::move(lane.waiting.front()));
    lane.waiting.pop_front();
  } else if (--lane.started == 0) {
    lanes_.erase(file);
  }
}

}  // namespace paddock::cache_peer
