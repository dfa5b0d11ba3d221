#include "paddock/protocol/transfer/upload/internal/waiter.hpp"

#include <algorithm>
#include <utility>

#include "paddock/protocol/transfer/upload/internal/slots.hpp"

namespace paddock::protocol {
namespace {

using namespace std::chrono_literals;

/// Clients close a link that is silent for 40 s.
constexpr Duration poll_period = 10s;
/// How long a client that has never answered a probe is waited for, and how long an answer holds.
constexpr Duration probe_time = 1s;
/// aMule goes through its sources every 3 s.
constexpr Duration time_to_ask = 10s;
constexpr Duration time_to_answer = 3s;
constexpr int most_unheeded_wakes = 4;

}  // namespace

Waiter::Waiter(Delivery::Shared& shared, const PeerKey& client, const Delivery& delivery)
    : shared_(shared), client_(client), delivery_(delivery), busy_at_(now()), heard_at_(now()) {}

// What the client does.

void Waiter::on_greeted(const Peer& peer) {
  heard_at_ = now();
  has_probed_ = false;
  open_probes_ = 0;
  probed_at_ = answered_at_ = {};
  // The status may have gone down with the old link.
  if (std::exchange(woken_at_, std::nullopt)) told_.reset();
  // A client that came by itself may want something else, and is given a moment to say so.
  if (!peer.was_called) silent_until_ = now() + probe_time;
  if (shuns_us_) silent_until_ = now() + time_to_ask;
  if (!peer.was_called) return;
  // Whoever asks a client for the name of a file that it downloads becomes a source of that file,
  // even one that it has forgotten or shuns. Some clients answer this and the probe together.
  shared_.board.send(peer, encode(NameRequest{delivery_.file().hash}));
  probe(peer);
}

bool Waiter::on_lost(bool orderly) {
  heard_at_ = now();
  next_call_ = now() + 1s;
  if (!orderly || !woken_at_ || now() - *woken_at_ >= time_to_answer) return false;
  return shuns_us_ = true;
}

void Waiter::on_asked() {
  heard_at_ = busy_at_ = now();
  shuns_us_ = has_left_ = false;
  ignored_wakes_ = 0;
  silent_until_ = {};
  woken_at_.reset();
}

void Waiter::on_ranges_requested() {
  on_asked();
  wakes_ = 0;
}

void Waiter::on_status(const std::optional<PartStatus>& status) {
  if (open_probes_ == 0) return;
  --open_probes_;
  answers_probes_ = true;
  heard_at_ = answered_at_ = now();
  // Some clients share nothing, and say "no such file" from the start.
  if (!status) has_left_ = has_.has_value();
  if (status && status->fits(delivery_.file())) has_ = status;
}

// What is done to it.

void Waiter::note_displaced() { silent_until_ = now() + time_to_ask; }

void Waiter::tell(const Peer& peer, const SharedFile& file) {
  note_told(file);
  shared_.board.send(peer, encode(StatusAnswer{file.key.hash, *told_}));
  woken_at_ = last_wake_ = now();
  ++wakes_;
  ++ignored_wakes_;
}

bool Waiter::has_run_out(const Peer& peer, const SharedFile& file) {
  if (!delivery_.is_idle()) busy_at_ = now();
  if (now() - busy_at_ < 300ms) {
    poll(peer, file);
    return false;
  }
  if (was_told_whole() && !peer.features.is_amule) return false;
  if (probed_at_ <= busy_at_) probe(peer);
  // It would have asked for more before it answered.
  if (answers_probes_) return open_probes_ == 0;
  if (now() - probed_at_ < probe_time || shared_.board.backlog(peer).undelivered > 0) return false;
  for (std::size_t i = 0; told_ && i < file.key.part_count(); ++i) {
    const auto part = static_cast<PartIndex>(i);
    if (told_->has(part) && lacks(part) > 0) return false;
  }
  return true;
}

bool Waiter::look_after(const Source& source, const SharedFile& file, bool may_wake) {
  if (has_left_ || (has_ && has_->parts.empty())) return false;
  if (file.is_absent()) {
    heard_at_ = now();
    return true;
  }
  if (file.complete && has_let_wakes_go_by()) return false;
  const Peer* peer = shared_.board.find(client_);
  if (peer == nullptr) return call(source);
  if (now() < silent_until_) return true;
  if (shuns_us_) return false;
  if (awaits_answer(*peer, source)) return now() - heard_at_ < shared_.settings.call_back_window;

  if (file.complete && !lacks_any(file, false)) return false;
  if (!may_wake || !is_due_a_wake(file)) {
    poll(*peer, file);
  } else if (now() - (answers_probes_ ? answered_at_ : probed_at_ + probe_time) > probe_time) {
    probe(*peer);
  } else {
    tell(*peer, file);
  }
  return true;
}

bool Waiter::is_attentive() const {
  return !has_let_wakes_go_by() && !shuns_us_ && shared_.board.find(client_) != nullptr;
}

bool Waiter::is_stranded() const {
  if (shared_.board.find(client_) == nullptr) return now() - heard_at_ >= 3min;
  return ignored_wakes_ > most_unheeded_wakes && has_let_wakes_go_by();
}

bool Waiter::has_let_wakes_go_by() const {
  return wakes_ > most_unheeded_wakes && now() - last_wake_ >= time_to_answer;
}

std::uint64_t Waiter::lacks(PartIndex part) const {
  if (has_ && has_->has(part)) return 0;
  const ByteRange range = delivery_.file().range_of(part);
  return range.length() - std::min(range.length(), delivery_.sent_of(range));
}

bool Waiter::lacks_any(const SharedFile& file, bool only_untold) const {
  for (std::size_t i = 0; i < file.key.part_count(); ++i) {
    const auto part = static_cast<PartIndex>(i);
    if (!file.has(part) || (only_untold && told_ && told_->has(part))) continue;
    if (reports_lack_of(part) || lacks(part) > 0) return true;
  }
  return false;
}

/// At once for a new part. A client also leaves parts that it expects of other sources, so it is
/// reminded of those that it goes on lacking, at growing waits.
bool Waiter::is_due_a_wake(const SharedFile& file) const {
  // A second status would make it ask twice, and drop the ranges that it has asked for in between.
  if (woken_at_ && now() - *woken_at_ < time_to_answer) return false;
  const Duration pause = time_to_answer * (1 << std::min(wakes_, 7));
  return lacks_any(file, now() - std::max(last_wake_, busy_at_) < pause);
}

bool Waiter::awaits_answer(const Peer& peer, const Source& source) {
  if (open_probes_ == 0) return false;
  if (!answers_probes_) return now() - probed_at_ < probe_time;
  // aMule 2.3.3 can stop reading a link, and a new one cures that.
  const auto silence = now() - std::max(probed_at_, peer.last_heard);
  if (silence >= shared_.settings.stall_timeout &&
      (silence >= StallWatch::patience_in_flight || !shared_.board.backlog(peer).in_flight)) {
    call(source);
  }
  return true;
}

void Waiter::probe(const Peer& peer) {
  shared_.board.send(peer, encode(StatusRequest{delivery_.file().hash}));
  has_probed_ = true;
  open_probes_ = answers_probes_ ? open_probes_ + 1 : 1;
  probed_at_ = now();
}

void Waiter::poll(const Peer& peer, const SharedFile& file) {
  const bool is_unanswered = answers_probes_ && open_probes_ > 0;
  if (!file.complete && !is_unanswered && now() - probed_at_ >= poll_period) probe(peer);
}

bool Waiter::call(const Source& source) {
  const auto gone_for = now() - heard_at_;
  if (now() >= next_call_ && !shared_.board.is_reaching(source)) {
    next_call_ = now() + pause_between_calls(gone_for);
    shared_.board.reach(source);
  }
  return gone_for < shared_.settings.call_back_window;
}

}  // namespace paddock::protocol
