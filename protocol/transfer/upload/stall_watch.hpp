#pragma once

#include <optional>

#include "paddock/protocol/core/time.hpp"
#include "paddock/protocol/transfer/backlog.hpp"

namespace paddock::protocol {

/// Tells a downloader that has stopped reading from one that is only slow.
///
/// aMule 2.3.3 can stop reading a healthy link for good, and a new link cures it. But a new link
/// throws away what was buffered, and on radio that is dear. So any sign of life resets the wait,
/// and the wait grows with what this client has shown it needs.
class StallWatch {
 public:
  /// While bytes are in flight the network is slow or lossy, and TCP is still at work on it.
  static constexpr Duration patience_in_flight = std::chrono::seconds(30);

  /// A slot opened, on the first link or a later one.
  void restart(TimePoint now);
  /// The client asked for new ranges. After a link's first request, that shows it has read one.
  void note_request(TimePoint now);
  /// Its link took more.
  void note_progress(TimePoint now);
  /// It is back, on a new link, from a silence that may have been long.
  void note_return(TimePoint now);
  /// The delay is ours, such as a slow disk.
  void excuse(TimePoint now) { last_progress_ = now; }

  /// Looking at a socket costs system calls, so it is done only after some silence.
  bool wants_look(TimePoint now, Duration timeout) const;
  void look(TimePoint now, std::uint64_t written, Backlog backlog);

  /// True once for each stall, and again after ever longer waits while no range is finished.
  bool take_stall(TimePoint now, Duration timeout);

  Duration silence(TimePoint now) const;
  /// A client cancels after 100 s without a whole packet, and then waits to be called. That can
  /// reach us some time after the link has come back.
  bool may_have_timed_out(TimePoint now) const;

 private:
  TimePoint last_progress_;
  TimePoint last_look_;
  TimePoint last_stall_;
  std::optional<TimePoint> returned_at_;
  Duration longest_pause_{};
  std::uint64_t delivered_ = 0;
  bool in_flight_ = false;
  bool has_asked_on_link_ = false;
  bool has_finished_range_ = false;
  /// Since it last finished a range.
  int stalls_ = 0;
};

}  // namespace paddock::protocol
