#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>

#include "paddock/policy/settings.hpp"

namespace paddock::policy {

/// How a replica learns that its owner has a new version.
enum class RefreshMode : std::uint8_t {
  push,        ///< The owner says so. The replica checks only after a start or a reconnection.
  every_time,  ///< It checks whenever a subscriber asks.
  periodic,    ///< It checks once a `period`.
  adaptive,    ///< It checks once a TTR (time to refresh), which follows the rate of change.
  hybrid,      ///< Push and adaptive together. The worse the push channel, the shorter the TTR.
  afca,        ///< Adaptive, but no more often than subscribers ask.
};

inline constexpr std::array refresh_modes{RefreshMode::push,     RefreshMode::every_time,
                                          RefreshMode::periodic, RefreshMode::adaptive,
                                          RefreshMode::hybrid,   RefreshMode::afca};

/// "push", "every-time", "periodic", "adaptive", "hybrid" or "afca".
std::string_view to_string(RefreshMode mode);
/// Takes any letter case, and `_` or a space for `-`.
std::optional<RefreshMode> parse_refresh_mode(std::string_view text);

/// Whether replicas in this mode listen for the owner's invalidations.
constexpr bool uses_push(RefreshMode mode) {
  return mode == RefreshMode::push || mode == RefreshMode::hybrid;
}

/// The caller sees to 0 < ttr_min <= ttr_max and decrease > 1.
struct RefreshSettings {
  RefreshMode mode = RefreshMode::hybrid;
  Seconds ttr_min = std::chrono::seconds{30};
  Seconds ttr_max = std::chrono::minutes{10};
  /// Added to the TTR by a check that finds no change (Lan et al.'s C). Unset means `ttr_min`.
  std::optional<Seconds> increase;
  /// Divides the TTR when the file has changed (their D).
  double decrease = 2;
  /// What `hybrid` takes off the TTR at each check while the push channel is down (their alpha).
  /// Unset means twice `increase`, so that the TTR then falls even if nothing changes.
  std::optional<Seconds> connectivity_weight;
  /// Of `periodic`; kept within the two bounds. Unset means `ttr_max`.
  std::optional<Seconds> period;
};

/// What a check found.
enum class CheckResult : std::uint8_t { unchanged, changed };

/// `ttr` brought within `ttr_min` and `ttr_max`.
Seconds bounded_ttr(const RefreshSettings& settings, Seconds ttr);

/// The TTR after a check: additive increase, multiplicative decrease, within the bounds.
Seconds adapted_ttr(const RefreshSettings& settings, Seconds ttr, CheckResult result);

/// What `hybrid` adds to the TTR. `connectivity` is the push channel's links over their usual
/// number, so the term is negative below 1 and positive above it.
Seconds connectivity_term(const RefreshSettings& settings, double connectivity);

}  // namespace paddock::policy
