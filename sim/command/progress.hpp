#pragma once

#include <chrono>
#include <cstdio>
#include <mutex>

namespace paddock::sim {

/// A progress bar that appears once a run has taken a moment, and wipes itself at the end.
/// Any thread may call it.
class Progress {
 public:
  /// With no terminal nothing is shown.
  explicit Progress(std::FILE* terminal = nullptr) : terminal_(terminal) {}
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress();

  /// Starts a stage with this much work, in any unit.
  void start(double total);
  void advance(double done);

 private:
  using Clock = std::chrono::steady_clock;

  std::FILE* terminal_;
  std::mutex mutex_;
  double total_ = 0;
  double done_ = 0;
  Clock::time_point started_ = Clock::now();
  Clock::time_point next_draw_ = started_ + std::chrono::milliseconds{500};
  bool drawn_ = false;
};

}  // namespace paddock::sim
