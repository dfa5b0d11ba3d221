#include "paddock/protocol/transfer/upload/stall_watch.hpp"

#include <algorithm>
#include <utility>

namespace paddock::protocol {

void StallWatch::restart(TimePoint now) {
  last_progress_ = now;
  in_flight_ = false;
  signs_since_stall_ = 0;
}

void StallWatch::note_progress(TimePoint now) {
  longest_pause_ = std::max(longest_pause_, silence(now));
  last_progress_ = now;
  // A fresh link's first request and empty buffers say nothing about the reader.
  constexpr int signs_of_a_live_reader = 8;
  if (++signs_since_stall_ >= signs_of_a_live_reader) stalls_ = 0;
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
  constexpr int most_doublings = 6;
  const Duration patience = std::max({timeout * (1 << std::min(stalls_, most_doublings)),
                                      2 * longest_pause_, in_flight_ ? patience_in_flight : timeout});
  if (silence(now) < patience) return false;
  ++stalls_;
  signs_since_stall_ = 0;
  return true;
}

Duration StallWatch::silence(TimePoint now) const {
  return std::chrono::duration_cast<Duration>(now - last_progress_);
}

}  // namespace paddock::protocol
