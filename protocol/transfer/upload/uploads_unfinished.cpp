// The part of Uploads that deals with the downloaders of files that are not whole.

#include <algorithm>
#include <set>

#include "paddock/protocol/transfer/upload/internal/slots.hpp"
#include "paddock/protocol/transfer/upload/internal/waiter.hpp"
#include "paddock/protocol/transfer/upload/internal/wishes.hpp"
#include "paddock/protocol/transfer/upload/uploads.hpp"

namespace paddock::protocol {

// What downloaders do.

/// A client that finds no part it needs never asks for a slot, so its questions must enrol it.
void Uploads::note_question(const Peer& peer, const PeerMessage& message) {
  MultiRequest question;
  if (const auto* name = std::get_if<NameRequest>(&message)) {
    question = {.file = {name->hash}, .name = true};
  } else if (const auto* status = std::get_if<StatusRequest>(&message)) {
    question = {.file = {status->hash}, .status = true};
  } else if (const auto* several = std::get_if<MultiRequest>(&message)) {
    question = *several;
  } else {
    return;
  }
  const SharedFile* file = answers_.find(peer, question.file.hash);
  if (file == nullptr && question.name) library_.on_refused(peer.key, question.file.hash);
  if (file == nullptr) return;
  // A request for the status alone may be the probe of another uploader.
  if (question.name) note_interest(peer, *file);
  Downloader* downloader = find(peer.key);
  if (question.status && downloader != nullptr && downloader->waiter &&
      downloader->file() == file->key) {
    downloader->waiter->note_told(*file);
  }
}

void Uploads::note_interest(const Peer& peer, const SharedFile& file) {
  Downloader* downloader = find(peer.key);
  if (!file.is_fetching() && !file.is_absent()) {
    if (Wishes::Files* files = wishes_->of(peer.key.address); files && files->contains(file.key)) {
      files->at(file.key).was_visited = true;
    }
    remind_of_displaced(peer);
    if (downloader == nullptr || (!downloader->waiter && downloader->phase != Phase::early)) return;
  } else if (downloader = find_or_add(peer, file); downloader == nullptr) {
    ++totals_.refused_for_full_queue;
    return library_.on_refused(peer.key, file.key.hash);
  }

  const bool is_new = downloader->file() != file.key;
  set_file(*downloader, file);
  if (downloader->waiter) downloader->waiter->on_asked();
  if (!uses_file(downloader->phase)) {
    downloader->since = board_.now();
    if (is_new || downloader->phase != Phase::early) suspend(*downloader);
  }
  if (!file.complete) library_.on_asked_early(peer.key, file.key);
}

void Uploads::note_own_status(const Peer& peer, const FileHash& hash,
                              const std::optional<PartStatus>& status) {
  if (has_probed(peer, hash)) find(peer.key)->waiter->on_status(status);
}

bool Uploads::has_probed(const Peer& peer, const FileHash& hash) const {
  const auto found = downloaders_.find(peer.key);
  if (found == downloaders_.end()) return false;
  const Downloader& downloader = found->second;
  return downloader.waiter && downloader.waiter->has_probed() && downloader.file().hash == hash;
}

void Uploads::note_turn(Downloader& downloader, const SharedFile& file) {
  const Ipv4 address = downloader.key.address;
  const bool had_all_on_offer =
      downloader.waiter ? downloader.waiter->was_told_whole() : downloader.phase != Phase::early;
  if (had_all_on_offer) wishes_->remove(address, downloader.file());
  downloader.waiter.reset();
  downloader.is_unserved = false;
  if (!file.is_fetching() && !file.is_absent()) return;

  if (file.key.part_count() > 1) waiter_of(downloader);
  if (Wishes::Wish* wish = wishes_->add(address, file.key, board_.now())) {
    wish->was_visited = true;
    wish->is_displaced = false;
  }
}

bool Uploads::takes_request(Downloader& downloader, const Peer& peer, const RangeRequest& request) {
  if (downloader.waiter) downloader.waiter->on_ranges_requested();
  const SharedFile* file = library_.find(downloader.file(), peer.key.address);
  if (file == nullptr || file->complete) return true;
  const auto is_missing = [&](ByteRange range) {
    // Ranges outside the file are faults, which the delivery reports.
    return range.start < range.end && range.end <= file->key.size && !file->has(range);
  };
  if (std::ranges::none_of(request.ranges, is_missing)) return true;

  // It goes by a status from before a restart or an eviction.
  board_.send(peer, end_of_slot());
  suspend(downloader);
  if (downloader.waiter) downloader.waiter->tell(peer, *file);
  return false;
}

// Waiting.

Waiter& Uploads::waiter_of(Downloader& downloader) {
  if (!downloader.waiter) {
    downloader.waiter = std::make_unique<Waiter>(deliveries_, downloader.key, downloader.delivery);
  }
  return *downloader.waiter;
}

/// Frees its slot until there is something for it. A file of one part has no status to tell, so
/// there the client stays in the queue.
void Uploads::suspend(Downloader& downloader) {
  const bool has_parts = downloader.file().part_count() > 1;
  if (has_parts) waiter_of(downloader);
  set_phase(downloader, has_parts ? Phase::waiting : Phase::early);
  downloader.since = board_.now();
  downloader.unused_slots = 0;
  fill_slots();
}

bool Uploads::look_after_waiting(Downloader& downloader, const SharedFile& file) {
  Waiter& waiter = *downloader.waiter;
  const TimePoint now = board_.now();
  if (file.is_absent() && now - downloader.since >= settings_.queue_timeout) return false;
  if (!file.complete && !waiter.is_displaced()) {
    turn_to_better_file(downloader, file, waiter.idle_since());
  }
  const bool may_be_turning =
      wishes_->may_be_turning(downloader.key.address, file.key, waiter.idle_since(), now);
  const bool stays = waiter.look_after(downloader.source, file, !may_be_turning);
  if (waiter.is_stranded()) report_unserved(downloader);
  return stays;
}

/// A client stays with a file until that is finished, even while it waits here in vain and a file
/// that it has left is whole.
void Uploads::turn_to_better_file(Downloader& downloader, const SharedFile& file,
                                  TimePoint idle_since) {
  constexpr int most_turns_asked = 8;
  const Ipv4 address = downloader.key.address;
  Wishes::Files* files = wishes_->of(address);
  const TimePoint now = board_.now();
  if (files == nullptr || downloader.is_unserved ||
      now - std::max(idle_since, downloader.next_call) < Wishes::time_to_turn) {
    return;
  }
  const auto better = std::ranges::find_if(*files, [&](const auto& entry) {
    const auto& [key, wish] = entry;
    // While it waits for a part, it turns by itself to files that it has not tried.
    const bool needs_push = wish.was_visited || downloader.phase == Phase::early;
    if (key == file.key || !needs_push || wish.is_displaced ||
        wish.turns_asked >= most_turns_asked) {
      return false;
    }
    const SharedFile* other = library_.find(key, address);
    return other != nullptr && (other->complete || (file.is_absent() && other->is_fetching()));
  });

  const Peer* peer = board_.find(downloader.key);
  if (better == files->end()) {
    if (peer != nullptr) remind_of_displaced(*peer);
    return;
  }
  downloader.next_call = now;
  if (peer == nullptr) {
    ++better->second.turns_asked;
    return board_.reach(downloader.source);
  }
  if (!peer->features.is_amule) return report_unserved(downloader);

  // "No such file" makes aMule drop us for its present file and turn to another, but it shuns us
  // only for the file that is named, and turns to that one all the same.
  ++better->second.turns_asked;
  board_.send(*peer, encode(NoSuchFile{better->first.hash}));
  if (Wishes::Wish* dropped = wishes_->add(address, file.key, now)) dropped->is_displaced = true;
  if (downloader.waiter) downloader.waiter->note_displaced();
}

/// Asking a client for a file's name makes us its source again. That does not work for a file of
/// one part, for which the server names us once it is whole.
void Uploads::remind_of_displaced(const Peer& peer) {
  Wishes::Files* files = wishes_->of(peer.key.address);
  if (files == nullptr) return;
  for (auto& [file, wish] : *files) {
    if (!wish.is_displaced || file.part_count() == 1) continue;
    board_.send(peer, encode(NameRequest{file.hash}));
    wish = {.first_named = board_.now(), .named = board_.now(), .seen = board_.now()};
  }
}

void Uploads::report_unserved(Downloader& downloader) {
  if (std::exchange(downloader.is_unserved, true)) return;
  ++totals_.unserved;
  library_.on_unserved(downloader.key);
}

// Who wants what.

void Uploads::expect(Ipv4 address, const FileKey& file) {
  wishes_->add(address, file, board_.now());
}

void Uploads::allow_for(Ipv4 address, const FileKey& file) {
  if (is_wanted_by(address, file)) return;
  if (Wishes::Wish* wish = wishes_->add(address, file, board_.now())) wish->is_doubtful = true;
}

bool Uploads::can_expect(Ipv4 address) const { return wishes_->has_room_for(address); }

bool Uploads::is_wanted_by(Ipv4 address, const FileKey& file) const {
  const Wishes::Files* files = wishes_->of(address);
  return files != nullptr && files->contains(file) && !files->at(file).is_doubtful;
}

Uploads::Asker::State Uploads::state_of(const Downloader& downloader) const {
  const bool is_away = downloader.phase == Phase::broken ||
                       (downloader.phase == Phase::waiting && !downloader.waiter->is_attentive());
  if (is_away) return Asker::State::away;
  if (uses_file(downloader.phase)) return Asker::State::downloading;
  // Nobody checks on one who waits for an absent file.
  const SharedFile* file = library_.find(downloader.file(), downloader.key.address);
  return file == nullptr || file->is_absent() ? Asker::State::away : Asker::State::waiting;
}

bool Uploads::is_here(Ipv4 address) const {
  for (auto at = downloaders_.lower_bound({.address = address});
       at != downloaders_.end() && at->first.address == address; ++at) {
    if (state_of(at->second) != Asker::State::away) return true;
  }
  return false;
}

std::vector<Uploads::Asker> Uploads::askers() const {
  std::vector<Asker> askers;
  std::set<std::pair<Ipv4, FileKey>> present;
  for (const auto& [key, downloader] : downloaders_) {
    const FileKey& file = downloader.file();
    if (!downloader.waiter && downloader.phase != Phase::early &&
        !is_wanted_by(key.address, file)) {
      continue;
    }
    present.emplace(key.address, file);
    Asker& asker =
        askers.emplace_back(Asker{key.address, file, state_of(downloader), downloader.since});
    const SharedFile* shared = downloader.waiter ? library_.find(file, key.address) : nullptr;
    if (shared == nullptr || !shared->is_fetching()) continue;
    for (std::size_t i = 0; i < file.part_count(); ++i) {
      asker.lacks.push_back(
          static_cast<std::uint32_t>(downloader.waiter->lacks(static_cast<PartIndex>(i))));
    }
  }
  for (const auto& [address, files] : wishes_->all()) {
    const bool is_busy = is_here(address);
    for (const auto& [file, wish] : files) {
      if (wish.is_doubtful || present.contains({address, file})) continue;
      const bool has_other_file = is_busy || wish.is_displaced;
      askers.push_back({address, file,
                        has_other_file ? Asker::State::other_file : Asker::State::expected,
                        wish.first_named});
    }
  }
  return askers;
}

}  // namespace paddock::protocol
