#include "paddock/protocol/transfer/upload/uploads.hpp"

#include "paddock/protocol/core/overloaded.hpp"
#include "paddock/protocol/peer/reask.hpp"
#include "paddock/protocol/transfer/upload/internal/slots.hpp"
#include "paddock/protocol/transfer/upload/internal/waiter.hpp"
#include "paddock/protocol/transfer/upload/internal/wishes.hpp"

namespace paddock::protocol {

Uploads::Uploads(UploadSettings settings, Switchboard& board, Library& library,
                 FileAnswers::IsSupplier is_supplier)
    : settings_(settings),
      board_(board),
      library_(library),
      answers_(board, library, std::move(is_supplier)),
      wishes_(std::make_unique<Wishes>()) {}

Uploads::~Uploads() = default;

Uploads::Downloader::Downloader(const PeerKey& who, Delivery::Shared& shared)
    : key(who), delivery(shared, who) {}

Uploads::Downloader::~Downloader() = default;

void Uploads::Downloader::note_break() {
  interrupted = true;
  delivery.note_break();
}

// What downloaders do.

void Uploads::on_greeted(const Peer& peer) {
  answers_.forget(peer.key);
  Downloader* downloader = find(peer.key);
  if (downloader == nullptr) return;
  if (std::exchange(downloader->source, peer.source) != peer.source) ++places_revision_;
  if (downloader->waiter) downloader->waiter->on_greeted(peer);
  if (downloader->has_stalled) board_.pace(peer, settings_.rate_after_stall);
  if (downloader->phase == Phase::serving) {
    // A client that came by itself may want something else, and is given a moment to say so.
    if (!peer.was_called) return interrupt(*downloader);
    downloader->note_break();
  }
  if (downloader->phase == Phase::serving || downloader->phase == Phase::calling) {
    grant(*downloader, peer);
  } else if (downloader->phase == Phase::broken && peer.was_called) {
    enqueue(*downloader, true);
  } else {
    downloader->next_call = board_.now() + pause_before_calling;
  }
}

void Uploads::on_message(const Peer& peer, const PeerMessage& message) {
  std::visit(Overloaded{
                 [&](const StartUpload& wish) { start(peer, wish.hash); },
                 [&](const RangeRequest& ranges) { request(peer, ranges); },
                 [&](const CancelTransfer&) { cancel(peer.key); },
                 [&](const EndOfDownload& end) {
                   const Downloader* downloader = find(peer.key);
                   if (downloader != nullptr && downloader->file().hash == end.hash)
                     remove(peer.key);
                 },
                 [&](const StatusAnswer& own) { note_own_status(peer, own.hash, own.status); },
                 [&](const NoSuchFile& own) { note_own_status(peer, own.hash, std::nullopt); },
                 [&](const auto&) {
                   answers_.answer(peer, message);
                   note_question(peer, message);
                 },
             },
             message);
}

void Uploads::on_drained(const Peer& peer) {
  Downloader* downloader = find(peer.key);
  if (downloader == nullptr || downloader->phase != Phase::serving) return;
  downloader->delivery.on_drained(peer);
}

void Uploads::on_lost(const Peer& peer, bool orderly) {
  answers_.forget(peer.key);
  Downloader* downloader = find(peer.key);
  if (downloader == nullptr) return;
  if (downloader->waiter && downloader->waiter->on_lost(orderly)) report_unserved(*downloader);
  if (downloader->phase != Phase::serving) return;
  if (orderly && downloader->delivery.is_done()) return remove(peer.key);
  interrupt(*downloader);
  fill_slots();
}

std::optional<Uploads::ReaskAnswer> Uploads::on_reask(Endpoint from, const FileHash& hash) {
  for (auto at = downloaders_.lower_bound({.address = from.address});
       at != downloaders_.end() && at->first.address == from.address; ++at) {
    Downloader& downloader = at->second;
    if (downloader.udp_port != from.port) continue;
    const bool is_its_file = downloader.file().hash == hash;
    const SharedFile* file =
        library_.find(is_its_file ? downloader.file() : FileKey{hash, 0}, from.address);
    if (file == nullptr) return ReaskAnswer{encode_reask_no_such_file(), downloader.key.user};
    const bool waits = downloader.phase == Phase::queued || downloader.phase == Phase::early;
    if (!waits || !is_its_file || file->is_absent()) return std::nullopt;
    downloader.since = board_.now();
    return ReaskAnswer{encode_reask_rank(rank_of(downloader)), downloader.key.user};
  }
  return std::nullopt;
}

void Uploads::start(const Peer& peer, const FileHash& hash) {
  const SharedFile* file = answers_.find(peer, hash);
  if (file == nullptr) return board_.send(peer, encode(NoSuchFile{hash}));
  Downloader* const found = find_or_add(peer, *file);
  if (found == nullptr) {
    ++totals_.refused_for_full_queue;
    // The server goes by has_room(), and would otherwise hide the other sources.
    if (has_room()) library_.on_refused(peer.key, file->key.hash);
    // Clients show a rank of 0 as "queue full".
    return board_.send(peer, encode(QueueRank{0, peer.features.emule}));
  }

  Downloader& downloader = *found;
  const bool can_send = file->has_any_part();
  downloader.interrupted = false;
  set_file(downloader, *file);
  if (downloader.waiter) downloader.waiter->on_asked();
  if (can_send && downloader.phase == Phase::serving) return grant(downloader, peer);

  downloader.since = board_.now();
  if (!can_send) {
    set_phase(downloader, Phase::early);
    tell_rank(downloader);
  } else if (downloader.phase == Phase::queued) {
    tell_rank(downloader);
  } else {
    enqueue(downloader, downloader.phase == Phase::broken);
  }
}

Uploads::Downloader* Uploads::find_or_add(const Peer& peer, const SharedFile& file) {
  if (find(peer.key) == nullptr && !(has_place_for(peer.key.address) && can_keep_waiting(file)))
    return nullptr;
  Downloader& downloader = downloaders_.try_emplace(peer.key, peer.key, deliveries_).first->second;
  downloader.source = peer.source;
  downloader.udp_port = peer.features.udp_port;
  return &downloader;
}

/// Those who wait for a part hold no place in the queue, and get as many again. Anyone can ask for
/// an absent file, so those get only half of them.
bool Uploads::can_keep_waiting(const SharedFile& file) const {
  const std::size_t waiting = downloaders_.size() - slots_in_use_ - queue_.size();
  return file.complete ||
         waiting * (file.is_absent() ? 2 : 1) < settings_.slots + settings_.queue_length;
}

void Uploads::cancel(const PeerKey& key) {
  Downloader* downloader = find(key);
  // It has only run out of the parts that it knows of.
  if (downloader != nullptr && downloader->waiter && !downloader->waiter->was_told_whole()) {
    return suspend(*downloader);
  }
  if (downloader == nullptr || downloader->phase != Phase::serving ||
      !downloader->delivery.watch().may_have_timed_out(board_.now())) {
    return remove(key);
  }
  // It may have given up on the link rather than on the file, so it is offered a slot again.
  interrupt(*downloader);
  fill_slots();
}

bool Uploads::has_place_for(Ipv4 address) const {
  if (!has_room() && queue_.size() >= settings_.queue_length) return false;
  if (settings_.places_per_address == 0 || address.is_loopback()) return true;
  std::size_t places = 0;
  for (auto at = downloaders_.lower_bound({.address = address});
       at != downloaders_.end() && at->first.address == address; ++at) {
    ++places;
  }
  return places < settings_.places_per_address;
}

void Uploads::request(const Peer& peer, const RangeRequest& request) {
  Downloader* downloader = find(peer.key);
  if (downloader == nullptr || downloader->phase != Phase::serving) return;
  if (request.hash != downloader->file().hash) {
    // A slot belongs to the client, which may go on to another file in it.
    const SharedFile* file = answers_.find(peer, request.hash);
    if (file == nullptr || (!file->complete && file->unfinished == Unfinished::withheld)) {
      return board_.send(peer, encode(NoSuchFile{request.hash}));
    }
    set_file(*downloader, *file);
  }
  if (!takes_request(*downloader, peer, request)) return;
  try {
    if (downloader->delivery.request(peer, request.ranges)) downloader->unused_slots = 0;
  } catch (const DecodeError&) {
    // It loses its link for this, and is not to be called back.
    remove(peer.key);
    throw;
  }
}

// Slots and the queue.

void Uploads::set_phase(Downloader& downloader, Phase phase) {
  const Phase old = std::exchange(downloader.phase, phase);
  if (old == Phase::queued) queue_.leave(downloader.ticket);
  if (holds_slot(old)) --slots_in_use_;
  if (holds_slot(phase)) ++slots_in_use_;
  if (uses_file(old) != uses_file(phase)) count_user(downloader.file(), uses_file(phase) ? 1 : -1);
  downloader.delivery.restart();
  if (downloader.waiter) downloader.waiter->note_slot_changed();
}

void Uploads::set_file(Downloader& downloader, const SharedFile& file) {
  if (downloader.file() == file.key) return;
  if (uses_file(downloader.phase)) {
    count_user(downloader.file(), -1);
    count_user(file.key, 1);
  }
  note_turn(downloader, file);
  downloader.delivery.turn_to(file.key);
  ++places_revision_;
}

void Uploads::count_user(const FileKey& file, int change) {
  const int users = users_[file] += change;
  if (users == 0) users_.erase(file);
  if (users == 0 || users == change) library_.on_use_changed(file, users > 0);
}

void Uploads::enqueue(Downloader& downloader, bool at_front) {
  set_phase(downloader, Phase::queued);
  downloader.since = board_.now();
  downloader.ticket = queue_.join(downloader.key, at_front);
  fill_slots();
  if (downloader.phase == Phase::queued) tell_rank(downloader);
}

std::uint32_t Uploads::rank_of(const Downloader& downloader) const {
  return static_cast<std::uint32_t>(
      downloader.phase == Phase::queued ? queue_.rank_of(downloader.ticket) : queue_.size() + 1);
}

void Uploads::tell_rank(const Downloader& downloader) {
  if (const Peer* peer = board_.find(downloader.key)) {
    board_.send(*peer, encode(QueueRank{rank_of(downloader), peer->features.emule}));
  }
}

void Uploads::fill_slots() {
  while (slots_in_use_ < settings_.slots && !queue_.empty()) {
    Downloader& next = downloaders_.at(queue_.first());
    if (const Peer* peer = board_.find(next.key)) {
      grant(next, *peer);
    } else {
      set_phase(next, Phase::calling);
      board_.reach(next.source);
    }
  }
  if (std::exchange(had_room_, has_room()) != has_room()) library_.on_room_changed(had_room_);
}

void Uploads::grant(Downloader& downloader, const Peer& peer) {
  const bool is_new_slot = downloader.phase != Phase::serving;
  if (is_new_slot) {
    downloader.since = board_.now();
    ++totals_.slots_given;
  }
  if (downloader.interrupted) downloader.delivery.watch().note_return(board_.now());
  // Asking again for the slot that it holds is no sign of progress.
  if (is_new_slot || downloader.interrupted) downloader.delivery.watch().restart(board_.now());
  set_phase(downloader, Phase::serving);
  if (peer.is_hard_to_revive()) board_.pace(peer, settings_.rate_after_stall);
  ++downloader.unused_slots;
  Bytes frames = std::exchange(downloader.interrupted, false) ? end_of_slot() : Bytes();
  append(frames, encode(AcceptUpload{}));
  board_.send(peer, std::move(frames));
}

void Uploads::interrupt(Downloader& downloader) {
  set_phase(downloader, Phase::broken);
  downloader.note_break();
  downloader.since = board_.now();
  downloader.next_call = board_.now() + pause_before_calling;
}

void Uploads::remove(const PeerKey& key) {
  if (Downloader* downloader = find(key)) forget(*downloader);
  fill_slots();
}

void Uploads::forget(Downloader& downloader) {
  const PeerKey key = downloader.key;
  set_phase(downloader, Phase::broken);
  wishes_->remove(key.address, downloader.file());
  downloaders_.erase(key);
  ++places_revision_;
}

void Uploads::withdraw(const FileKey& file) {
  wishes_->remove(file);
  for (auto next = downloaders_.begin(); next != downloaders_.end();) {
    Downloader& downloader = (next++)->second;
    if (downloader.file() != file) continue;
    const Peer* peer = board_.find(downloader.key);
    if (peer != nullptr && downloader.phase == Phase::serving) board_.send(*peer, end_of_slot());

    const SharedFile* left = library_.find(file, downloader.key.address);
    if (left != nullptr && left->is_absent()) {
      set_phase(downloader, file.part_count() > 1 ? Phase::waiting : Phase::early);
      if (file.part_count() > 1) waiter_of(downloader).note_told(*left);
      downloader.since = board_.now();
    } else {
      if (peer != nullptr) board_.send(*peer, encode(NoSuchFile{file.hash}));
      forget(downloader);
    }
  }
  fill_slots();
}

std::vector<Uploads::Place> Uploads::places() const {
  std::vector<Place> places;
  places.reserve(downloaders_.size());
  for (const auto& [key, downloader] : downloaders_) {
    places.push_back({key, downloader.source, downloader.file()});
  }
  return places;
}

void Uploads::restore(const Place& place) {
  const SharedFile* file = library_.find(place.file, place.client.address);
  if (file == nullptr || find(place.client) != nullptr) return;
  Downloader& downloader =
      downloaders_.try_emplace(place.client, place.client, deliveries_).first->second;
  downloader.source = place.source;
  downloader.since = board_.now();
  downloader.interrupted = true;
  set_file(downloader, *file);
  // It may have been waiting for a part, and would then ignore a slot.
  if (place.file.part_count() > 1) suspend(downloader);
}

Uploads::Downloader* Uploads::find(const PeerKey& key) {
  const auto found = downloaders_.find(key);
  return found == downloaders_.end() ? nullptr : &found->second;
}

}  // namespace paddock::protocol
