#include "paddock/runtime/loop/worker.hpp"

#include <atomic>
#include <condition_variable>
#include <deque>
#include <mutex>
#include <optional>
#include <thread>

namespace paddock::runtime {

struct Worker::State {
  struct Task {
    Job job;
    OnError on_error;

    Then run() {
      try {
        return job();
      } catch (const std::exception& error) {
        return [report = std::move(on_error), cause = std::string(error.what())] { report(cause); };
      }
    }
  };

  explicit State(EventLoop& event_loop) : loop(event_loop) {}

  std::optional<Task> next() {
    std::unique_lock lock(mutex);
    changed.wait(lock, [this] { return stopping || !queue.empty(); });
    if (queue.empty()) return std::nullopt;
    Task task = std::move(queue.front());
    queue.pop_front();
    return task;
  }

  void work() {
    while (auto task = next()) {
      Then then = task->run();
      --pending;
      if (then) loop.post(lifetime.bind(std::move(then)));
    }
  }

  EventLoop& loop;
  Lifetime lifetime;
  std::mutex mutex;
  std::condition_variable changed;
  std::deque<Task> queue;
  bool stopping = false;
  std::atomic<std::size_t> pending = 0;
  std::vector<std::jthread> threads;
};

Worker::Worker(EventLoop& loop, std::size_t threads) : state_(std::make_unique<State>(loop)) {
  for (std::size_t i = 0; i < threads; ++i) {
    state_->threads.emplace_back([state = state_.get()] { state->work(); });
  }
}

Worker::~Worker() {
  {
    const std::scoped_lock lock(state_->mutex);
    state_->stopping = true;
  }
  state_->changed.notify_all();
  state_->threads.clear();
}

void Worker::submit(Job job, OnError on_error) {
  ++state_->pending;
  {
    const std::scoped_lock lock(state_->mutex);
    state_->queue.push_back({std::move(job), std::move(on_error)});
  }
  state_->changed.notify_one();
}

std::size_t Worker::pending() const { return state_->pending; }

}  // namespace paddock::runtime
