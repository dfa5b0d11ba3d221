#pragma once

#include <cstdint>
#include <optional>

#include "paddock/policy/freshness/refresh_settings.hpp"

namespace paddock::policy {

/// Says when one replica is next to check with its owner.
///
/// Tell it what happens, then read `next_check()` again: any call may move it. A check stays due
/// until `on_check` or `on_failure` reports its end, so the caller keeps track of one under way.
/// Times are on any clock of the caller's that never goes back.
///
/// | Mode             | After a check, the next is due                                   |
/// |------------------|------------------------------------------------------------------|
/// | periodic         | a period later, within ttr_min and ttr_max                       |
/// | adaptive, hybrid | a TTR later, within ttr_min and ttr_max                          |
/// | afca             | a TTR later, or at the first request since then if that is later |
/// | every-time       | at the first request since then                                  |
/// | push             | never                                                            |
///
/// In every mode a failed check is tried again after ttr_min, then twice as long each time up to
/// ttr_max, and requests do not hurry that.
class PollSchedule {
 public:
  /// The first check is due at once, as it must be after a restart.
  PollSchedule(const RefreshSettings& settings, Seconds now);

  /// The owner answered a check.
  void on_check(Seconds now, CheckResult result);
  /// The owner could not be reached, or its answer was of no use.
  void on_failure(Seconds now);
  /// An invalidation named a version that is news. It counts as a check that found a change, but a
  /// check that `check_now` or `on_reconnect` asked for stays due.
  void on_push(Seconds now);
  /// A subscriber asked for the file.
  void on_request(Seconds now);
  /// The replica has just been downloaded afresh: as after a check, with the TTR at ttr_min.
  void on_download(Seconds now);
  /// Invalidations may have been missed: a check is due at once, and the TTR is ttr_min again.
  void on_reconnect(Seconds now);
  /// Makes a check due at once and leaves the TTR alone, as for a hook that names no version.
  void check_now(Seconds now);
  /// How well the push channel is connected: 0 for not at all, 1 (the start) for as usual, more
  /// for more links than usual. Only `hybrid` heeds it.
  void set_connectivity(double connectivity);

  /// May lie in the past. Empty while no check is called for.
  [[nodiscard]] std::optional<Seconds> next_check() const;
  [[nodiscard]] bool is_due(Seconds now) const;
  /// Always within ttr_min and ttr_max.
  [[nodiscard]] Seconds ttr() const;
  /// Checks that have failed in a row.
  [[nodiscard]] std::uint32_t failures() const { return failures_; }
  [[nodiscard]] const RefreshSettings& settings() const { return settings_; }

 private:
  void heard_from_owner(Seconds now);

  RefreshSettings settings_;
  /// Before the connectivity term, so that a change of connectivity takes effect at once.
  Seconds adapted_ttr_;
  /// When the owner was last heard from, or a check last failed.
  Seconds last_attempt_;
  std::optional<Seconds> ordered_check_;
  /// The first request since the owner was last heard from.
  std::optional<Seconds> first_request_;
  double connectivity_ = 1;
  std::uint32_t failures_ = 0;
};

}  // namespace paddock::policy
