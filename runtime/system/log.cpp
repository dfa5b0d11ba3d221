#include "paddock/runtime/system/log.hpp"

#include <spdlog/async.h>
#include <spdlog/sinks/stdout_sinks.h>

#include <mutex>

#include "paddock/runtime/text/escape.hpp"

namespace paddock::runtime {

struct Log::Output {
  static constexpr std::size_t queued_lines = 1024;
  static constexpr std::size_t provoked_burst = 50;
  static constexpr auto provoked_period = std::chrono::seconds(10);

  std::shared_ptr<spdlog::async_logger> logger;
  // Its destructor writes the lines that are left, and ends the thread before the logger goes.
  std::shared_ptr<spdlog::details::thread_pool> writer =
      std::make_shared<spdlog::details::thread_pool>(queued_lines, 1);

  std::mutex provoked_mutex;
  std::chrono::steady_clock::time_point period_end;
  std::size_t provoked_in_period = 0;
};

Log::Log(std::string_view program, LogLevel level)
    : level_(level), output_(std::make_unique<Output>()) {
  output_->logger = std::make_shared<spdlog::async_logger>(
      std::string(program), std::make_shared<spdlog::sinks::stderr_sink_mt>(), output_->writer,
      spdlog::async_overflow_policy::overrun_oldest);
  output_->logger->set_pattern("%Y-%m-%d %H:%M:%S.%e %n %l: %v");
  output_->logger->set_level(spdlog::level::debug);
}

Log::~Log() = default;

void Log::write(LogLevel level, fmt::string_view format, fmt::format_args args) {
  constexpr std::array levels{spdlog::level::debug, spdlog::level::info, spdlog::level::warn,
                              spdlog::level::err};
  if (level < level_) return;
  const std::string line = printable(fmt::vformat(format, args));
  output_->logger->log(levels.at(static_cast<std::size_t>(level)), spdlog::string_view_t(line));
}

bool Log::allow_provoked() {
  const std::scoped_lock lock(output_->provoked_mutex);
  if (const auto now = std::chrono::steady_clock::now(); now >= output_->period_end) {
    if (output_->provoked_in_period > Output::provoked_burst) {
      warning("{} more warnings about clients were left out; the metrics count them all",
              output_->provoked_in_period - Output::provoked_burst);
    }
    output_->period_end = now + Output::provoked_period;
    output_->provoked_in_period = 0;
  }
  return ++output_->provoked_in_period <= Output::provoked_burst;
}

}  // namespace paddock::runtime
