#pragma once

#include "paddock/policy/freshness/refresh_settings.hpp"

namespace paddock::policy {

/// The AFCA rule in 16 bytes, for one remembered answer among many.
///
/// The answer is good for a TTR that grows while refreshes find it unchanged and shrinks when they
/// do not. Ask `is_due` when a request comes, and at no other time: then an answer is never
/// refreshed more often than it is asked for. Of the settings, `mode` is not read.
class AfcaTimer {
 public:
  /// Due from the start.
  AfcaTimer() = default;
  /// For an answer first obtained at `now`, on any clock that never goes back.
  AfcaTimer(const RefreshSettings& settings, Seconds now)
      : ttr_(settings.ttr_min), fresh_until_(now + ttr_) {}

  void on_check(const RefreshSettings& settings, Seconds now, CheckResult result) {
    ttr_ = adapted_ttr(settings, ttr_, result);
    fresh_until_ = now + ttr_;
  }

  [[nodiscard]] bool is_due(Seconds now) const { return now >= fresh_until_; }
  [[nodiscard]] Seconds fresh_until() const { return fresh_until_; }
  [[nodiscard]] Seconds ttr() const { return ttr_; }

 private:
  Seconds ttr_{};
  Seconds fresh_until_ = Seconds::min();
};

}  // namespace paddock::policy
