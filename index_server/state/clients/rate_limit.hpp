#pragma once

#include "paddock/index_server/vocabulary.hpp"

namespace paddock::index_server {

/// A rate limit that lets a whole minute's worth come at once.
class RateLimit {
 public:
  /// False, and nothing is taken, if it is used up. A rate of 0 has no limit.
  bool take(TimePoint now, std::uint32_t per_minute) {
    if (per_minute == 0) return true;
    constexpr std::chrono::nanoseconds minute = std::chrono::minutes(1);
    const TimePoint repaid = std::max(repaid_, now) + minute / per_minute;
    if (repaid > now + minute) return false;
    repaid_ = repaid;
    return true;
  }

  bool is_whole(TimePoint now) const { return repaid_ <= now; }

 private:
  /// When all that was taken will have grown back.
  TimePoint repaid_ = TimePoint::min();
};

}  // namespace paddock::index_server
