#pragma once

#include "paddock/protocol/transfer/upload/delivery.hpp"

namespace paddock::protocol {

/// Keeps one downloader informed about a file of several parts that was not whole when it came.
///
/// A client that finds no part it needs asks again only after 43 minutes, but an unasked status
/// wakes it. If it has finished or cancelled the file meanwhile, that status is an error for which
/// it shuns us. So it is first probed: asked for its own status. The answers also tell which parts
/// it lacks, and that it still reads its link.
class Waiter {
 public:
  Waiter(Delivery::Shared& shared, const PeerKey& client, const Delivery& delivery);

  // What the client does.
  void on_greeted(const Peer& peer);
  /// True if it has closed the link in answer to an unasked status, and so shuns us now.
  bool on_lost(bool orderly);
  /// It has asked about the file, for a slot, or for data.
  void on_asked();
  void on_ranges_requested();
  /// Its answer to a probe. Nothing stands for "no such file".
  void on_status(const std::optional<PartStatus>& status);

  // What is done to it.
  void note_told(const SharedFile& file) { told_ = file.status(); }
  void note_slot_changed() { busy_at_ = now(); }
  /// It was asked to turn to another file, and must not be woken while it may be doing so.
  void note_displaced();
  /// Sends the status unasked.
  void tell(const Peer& peer, const SharedFile& file);

  /// While it has a slot: whether it has stopped asking for data. aMule says so only once on a
  /// link.
  bool has_run_out(const Peer& peer, const SharedFile& file);
  /// While it has none: calls, probes and wakes it. False once it needs nothing more from us.
  bool look_after(const Source& source, const SharedFile& file, bool may_wake);

  bool was_told_whole() const { return told_ && told_->parts.empty(); }
  bool has_probed() const { return has_probed_; }
  bool is_displaced() const { return now() < silent_until_; }
  /// It is linked, and has not let several wakes go by.
  bool is_attentive() const;
  /// It has ignored several wakes, or cannot be called.
  bool is_stranded() const;
  TimePoint idle_since() const { return busy_at_; }
  /// The bytes of the part that it has yet to get.
  std::uint64_t lacks(PartIndex part) const;

 private:
  TimePoint now() const { return shared_.board.now(); }
  bool reports_lack_of(PartIndex part) const { return has_ && !has_->has(part); }
  bool has_let_wakes_go_by() const;
  bool lacks_any(const SharedFile& file, bool only_untold) const;
  bool is_due_a_wake(const SharedFile& file) const;
  bool awaits_answer(const Peer& peer, const Source& source);
  void probe(const Peer& peer);
  void poll(const Peer& peer, const SharedFile& file);
  bool call(const Source& source);

  Delivery::Shared& shared_;
  PeerKey client_;
  const Delivery& delivery_;

  /// What it was last told of our parts, and what it last said of its own.
  std::optional<PartStatus> told_;
  std::optional<PartStatus> has_;
  /// It has answered a probe, so silence means that it no longer reads.
  bool answers_probes_ = false;
  bool has_left_ = false;
  /// It has dropped us, and must ask by itself before it is told anything.
  bool shuns_us_ = false;

  // On this link.
  bool has_probed_ = false;
  int open_probes_ = 0;
  TimePoint probed_at_;
  TimePoint answered_at_;
  std::optional<TimePoint> woken_at_;
  TimePoint silent_until_;

  /// Since it last asked for data.
  int wakes_ = 0;
  /// Since it last asked for anything. A paused download asks for a slot, and leaves it unused.
  int ignored_wakes_ = 0;
  TimePoint last_wake_;
  TimePoint busy_at_;
  TimePoint heard_at_;
  TimePoint next_call_;
};

}  // namespace paddock::protocol
