#include "paddock/sim/command/progress.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace paddock::sim {

Progress::~Progress() {
  if (drawn_) std::fputs("\r\x1b[K", terminal_);
}

void Progress::start(double total) {
  const std::scoped_lock lock(mutex_);
  total_ = total;
  done_ = 0;
  started_ = Clock::now();
}

void Progress::advance(double done) {
  if (terminal_ == nullptr) return;
  const std::scoped_lock lock(mutex_);
  done_ += done;
  const auto now = Clock::now();
  if (now < next_draw_ || done_ <= 0 || total_ <= 0) return;
  next_draw_ = now + std::chrono::milliseconds{100};
  drawn_ = true;

  constexpr std::size_t width = 30;
  const double share = std::min(done_ / total_, 1.0);
  const double left = std::chrono::duration<double>(now - started_).count() * (1 - share) / share;
  const std::string bar(static_cast<std::size_t>(share * width), '#');
  const auto line =
      fmt::format("\r[{:.<{}}] {:3.0f} %  {:.0f} s left\x1b[K", bar, width, 100 * share, left);
  std::fputs(line.c_str(), terminal_);
}

}  // namespace paddock::sim
