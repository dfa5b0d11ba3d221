// The part of Uploads that acts on the passing of time: turns, stalls and call-backs.

#include "paddock/protocol/transfer/upload/internal/slots.hpp"
#include "paddock/protocol/transfer/upload/internal/waiter.hpp"
#include "paddock/protocol/transfer/upload/internal/wishes.hpp"
#include "paddock/protocol/transfer/upload/uploads.hpp"

namespace paddock::protocol {

void Uploads::tick() {
  std::vector<PeerKey> lost_causes;
  for (auto& [key, downloader] : downloaders_) {
    if (!look_after(downloader)) lost_causes.push_back(key);
  }
  for (const PeerKey& key : lost_causes) {
    // One that waited for parts usually leaves because it has them all.
    if (find(key)->phase != Phase::waiting) ++totals_.given_up;
    remove(key);
  }
  fill_slots();
  if (board_.now() < next_tidy_) return;
  next_tidy_ = board_.now() + std::chrono::seconds(1);
  wishes_->forget_old(board_.now(), [this](Ipv4 address) { return is_here(address); });
}

bool Uploads::look_after(Downloader& downloader) {
  const SharedFile* file = library_.find(downloader.file(), downloader.key.address);
  if (file == nullptr) return false;
  switch (downloader.phase) {
    case Phase::waiting: return look_after_waiting(downloader, *file);
    case Phase::early:
      if (file->has_any_part()) {
        enqueue(downloader, false);
      } else {
        turn_to_better_file(downloader, *file, downloader.since);
      }
      [[fallthrough]];
    case Phase::queued: return board_.now() - downloader.since < settings_.queue_timeout;
    case Phase::calling:
      if (!board_.is_reaching(downloader.source)) interrupt(downloader);
      return true;
    case Phase::serving: return look_after_slot(downloader, *file);
    case Phase::broken: return call_back(downloader);
  }
  return false;
}

bool Uploads::look_after_slot(Downloader& downloader, const SharedFile& file) {
  const Peer* peer = board_.find(downloader.key);
  if (peer == nullptr) return true;
  const TimePoint now = board_.now();
  if (downloader.waiter && downloader.waiter->has_run_out(*peer, file)) {
    board_.send(*peer, end_of_slot());
    suspend(downloader);
    return true;
  }
  if (!queue_.empty() && now - downloader.since >= settings_.slot_turn) {
    board_.send(*peer, end_of_slot());
    enqueue(downloader, false);
    return true;
  }
  StallWatch& watch = downloader.delivery.watch();
  if (downloader.delivery.is_reading()) watch.excuse(now);
  if (!watch.wants_look(now, settings_.stall_timeout)) return true;
  const Backlog backlog = board_.backlog(*peer);
  watch.look(now, board_.written(*peer), backlog);
  // aMule can stall with all that was sent in its buffers. Another client that has taken it all is
  // more likely busy, with hashing for instance.
  const bool may_be_busy = !peer->features.is_amule && backlog.undelivered == 0;

  if (watch.silence(now) >= settings_.slot_timeout) {
    board_.send(*peer, end_of_slot());
    board_.hang_up(*peer);
  } else if (watch.take_stall(now, settings_.stall_timeout * (may_be_busy ? 4 : 1))) {
    if (downloader.unused_slots >= most_unused_slots) {
      board_.send(*peer, end_of_slot());
      if (!file.complete) suspend(downloader);
      return !file.complete;
    }
    // The old link stays until the new one stands, so a client that is only slow, and cannot be
    // dialled, loses nothing.
    ++totals_.stall_call_backs;
    downloader.has_stalled = true;
    downloader.delivery.note_stall();
    board_.reach(downloader.source);
  }
  return true;
}

bool Uploads::call_back(Downloader& downloader) {
  const TimePoint now = board_.now();
  const auto gone_for = now - downloader.since;
  if (gone_for >= settings_.call_back_window || downloader.unused_slots >= most_unused_slots) {
    return false;
  }
  if (now < downloader.next_call || board_.is_reaching(downloader.source)) return true;
  if (board_.find(downloader.key) != nullptr) {
    enqueue(downloader, true);
    return true;
  }
  downloader.next_call = now + pause_between_calls(gone_for);
  ++totals_.broken_link_call_backs;
  board_.reach(downloader.source);
  return true;
}

}  // namespace paddock::protocol
