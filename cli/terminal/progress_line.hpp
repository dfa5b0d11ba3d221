#pragma once

#include <chrono>
#include <string_view>

namespace paddock::cli {

/// Progress on standard error. In a terminal it is one line that is drawn again and again, and
/// wiped at the end. Elsewhere a line is written every few seconds.
class ProgressLine {
 public:
  ProgressLine();
  ProgressLine(const ProgressLine&) = delete;
  ProgressLine& operator=(const ProgressLine&) = delete;
  ~ProgressLine() { wipe(); }

  void show(double share, std::string_view text);
  /// Call it before anything else is printed.
  void wipe();

 private:
  using Clock = std::chrono::steady_clock;

  bool is_terminal_;
  bool drawn_ = false;
  Clock::time_point next_line_ = Clock::now() + std::chrono::seconds(2);
};

}  // namespace paddock::cli
