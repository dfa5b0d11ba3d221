#pragma once

#include <fmt/core.h>

#include <atomic>
#include <memory>

#include "paddock/runtime/system/log_level.hpp"

namespace paddock::runtime {

/// Lines to standard error, from any thread. A thread of its own writes them, so a blocked pipe
/// costs lines rather than service. Control characters in arguments are escaped.
class Log {
 public:
  explicit Log(std::string_view program, LogLevel level = LogLevel::info);
  ~Log();

  void set_level(LogLevel level) { level_ = level; }

  template <class... Args>
  void debug(fmt::format_string<Args...> format, const Args&... args) {
    write(LogLevel::debug, format, fmt::make_format_args(args...));
  }
  template <class... Args>
  void info(fmt::format_string<Args...> format, const Args&... args) {
    write(LogLevel::info, format, fmt::make_format_args(args...));
  }
  template <class... Args>
  void warning(fmt::format_string<Args...> format, const Args&... args) {
    write(LogLevel::warning, format, fmt::make_format_args(args...));
  }
  template <class... Args>
  void error(fmt::format_string<Args...> format, const Args&... args) {
    write(LogLevel::error, format, fmt::make_format_args(args...));
  }

  /// A warning that others can provoke at will. Past a burst these are counted instead of written.
  template <class... Args>
  void provoked(fmt::format_string<Args...> format, const Args&... args) {
    if (allow_provoked()) write(LogLevel::warning, format, fmt::make_format_args(args...));
  }

 private:
  struct Output;

  void write(LogLevel level, fmt::string_view format, fmt::format_args args);
  bool allow_provoked();

  std::atomic<LogLevel> level_;
  std::unique_ptr<Output> output_;
};

}  // namespace paddock::runtime
