#pragma once

#include <algorithm>
#include <limits>

#include "paddock/crawler/core/crawler_io.hpp"
#include "paddock/runtime/config/crawler_config.hpp"

namespace paddock::crawler {

/// A token bucket that starts full. The pace comes with each call, as a reload can change it.
class TokenBucket {
 public:
  double left(const runtime::Pace& pace, TimePoint now) const {
    if (pace.per_minute == 0) return std::numeric_limits<double>::infinity();
    const std::chrono::duration<double, std::ratio<60>> idle = now - updated_;
    return std::min<double>(pace.burst, level_ + idle.count() * pace.per_minute);
  }

  /// May leave a debt. A negative amount is a gift.
  void spend(double amount, const runtime::Pace& pace, TimePoint now) {
    level_ = left(pace, now) - amount;
    updated_ = now;
  }

 private:
  double level_ = std::numeric_limits<double>::infinity();
  TimePoint updated_;
};

/// Bounds the work that one server can cause, in bytes. Each question buys room for its answer.
class FloodGuard {
 public:
  /// Each packet counts as this many bytes more, so that tiny ones are not free.
  static constexpr std::size_t packet_cost = 256;

  void expect_results(TimePoint now) { bytes_.spend(-512.0 * 1024, pace, now); }
  void expect_sources(TimePoint now) { bytes_.spend(-8.0 * 1024, pace, now); }

  bool is_flooded(TimePoint now) const { return bytes_.left(pace, now) <= 0; }
  void count(std::size_t bytes, TimePoint now) {
    bytes_.spend(static_cast<double>(bytes), pace, now);
  }

 private:
  static constexpr runtime::Pace pace{.per_minute = 256 * 1024, .burst = 2 * 1024 * 1024};

  TokenBucket bytes_;
};

/// The time of the next attempt, with delays that double.
class Backoff {
 public:
  void fail(const runtime::CrawlerConfig& config, TimePoint now) {
    const Duration delay = config.retry_min * (1 << std::min(failures_++, 20U));
    next_ = now + std::min(delay, config.retry_max);
  }
  void reset() { *this = {}; }

  TimePoint next() const { return next_; }
  unsigned failures() const { return failures_; }

 private:
  unsigned failures_ = 0;
  TimePoint next_;
};

}  // namespace paddock::crawler
