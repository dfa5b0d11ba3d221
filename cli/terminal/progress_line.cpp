#include "paddock/cli/terminal/progress_line.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <cmath>
#include <utility>

#include "paddock/cli/terminal/output.hpp"

namespace paddock::cli {

ProgressLine::ProgressLine() : is_terminal_(isatty(STDERR_FILENO) != 0) {}

void ProgressLine::show(double share, std::string_view text) {
  if (!is_terminal_ && Clock::now() < next_line_) return;
  next_line_ = Clock::now() + std::chrono::seconds(3);
  const std::string line =
      fmt::format("  {} {:3.0f} %  {}", bar(share, 16), std::floor(100 * share), text);
  drawn_ = is_terminal_;
  // Wrapping is off meanwhile, or a narrow terminal would scroll.
  std::fputs((drawn_ ? "\r\x1b[K\x1b[?7l" + line + "\x1b[?7h" : line + '\n').c_str(), stderr);
}

void ProgressLine::wipe() {
  if (std::exchange(drawn_, false)) std::fputs("\r\x1b[K", stderr);
}

}  // namespace paddock::cli
