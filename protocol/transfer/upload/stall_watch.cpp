#include "paddock/protocol/transfer/upload/stall_watch.hpp"

#include <algorithm>
#include <utility>

namespace paddock::protocol {
namespace {

constexpr std::chrono::seconds long_silence{60};
constexpr std::chrono::seconds time_to_catch_up{40};

}  // namespace

void StallWatch::restart(TimePoint now) {
  last_progress_ = now;
  in_flight_ = false;
  has_asked_on_link_ = false;
}

void StallWatch::note_request(TimePoint now) {
  note_progress(now);
  if (!std::exchange(has_asked_on_link_, true)) return;
  has_finished_range_ = true;
  stalls_ = 0;
}

void StallWatch::note_return(TimePoint now) {
  if (silence(now) >= long_silence) returned_at_ = now;
}

void StallWatch::note_progress(TimePoint now) {
  note_return(now);
  longest_pause_ = std::max(longest_pause_, silence(now));
  last_progress_ = now;
}

bool StallWatch::wants_look(TimePoint now, Duration timeout) const {
  return now - std::max(last_progress_, last_look_) >= timeout / 8;
}

void StallWatch::look(TimePoint now, std::uint64_t written, Backlog backlog) {
  last_look_ = now;
  in_flight_ = backlog.in_flight;
  const std::uint64_t delivered = written - backlog.undelivered;
  if (std::exchange(delivered_, delivered) != delivered) note_progress(now);
}

bool StallWatch::take_stall(TimePoint now, Duration timeout) {
  // Once a client has finished a range its pauses are known, and a revived aMule often stalls again
  // at once. Before that it may be a slow reader behind a large buffer, so the wait grows sooner.
  const int doublings = std::clamp(stalls_ - (has_finished_range_ ? 5 : 1), 0, 6);
  const Duration patience = std::max(
      {timeout * (1 << doublings), 2 * longest_pause_, in_flight_ ? patience_in_flight : timeout});
  if (now - std::max(last_progress_, last_stall_) < patience) return false;
  ++stalls_;
  last_stall_ = now;
  return true;
}

bool StallWatch::may_have_timed_out(TimePoint now) const {
  return silence(now) >= long_silence || (returned_at_ && now - *returned_at_ < time_to_catch_up);
}

Duration StallWatch::silence(TimePoint now) const {
  return std::chrono::duration_cast<Duration>(now - last_progress_);
}

}  // namespace paddock::protocol
