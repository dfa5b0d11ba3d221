#pragma once

#include <chrono>
#include <optional>

namespace paddock::runtime {

/// The time by which stored data ages. It follows the system's clock, but takes a jump forward
/// only once that has lasted a day. So a clock that is wrong for a while deletes nothing.
class RetentionClock {
 public:
  using Time = std::chrono::sys_time<std::chrono::milliseconds>;
  using SteadyTime = std::chrono::steady_clock::time_point;

  /// Smaller differences are drift.
  static constexpr std::chrono::minutes least_jump{1};
  static constexpr std::chrono::days doubt{1};

  /// `wall` and `steady` are readings of one moment.
  Time at(Time wall, SteadyTime steady = std::chrono::steady_clock::now());

  std::int64_t at_unix_ms(std::int64_t wall) {
    return at(Time(std::chrono::milliseconds(wall))).time_since_epoch().count();
  }

 private:
  /// How far the trusted time is ahead of the steady clock.
  std::optional<std::chrono::milliseconds> lead_;
  std::optional<SteadyTime> jumped_at_;
};

}  // namespace paddock::runtime
