#include "paddock/protocol/transfer/download/supplier.hpp"

#include "paddock/protocol/core/overloaded.hpp"

namespace paddock::protocol {

using namespace std::chrono_literals;

void Supplier::update(const Source& source) {
  if (source.user) source_ = source;
}

bool Supplier::is_free() const {
  if (phase_ != Phase::idle) return false;
  if (slot_ != Slot::none) return true;
  return now() >= rest_until_ && may_ask_for_slot();
}

bool Supplier::may_ask_for_slot() const {
  return has_invited_ || !source_.user || context_.ledger.may_ask(*source_.user, now());
}

bool Supplier::is_promising() const {
  if (is_transferring()) return !is_lagging();
  return phase_ != Phase::idle && now() - phase_since_ < 1s;
}

bool Supplier::is_lagging() const {
  if (!is_transferring() || pipeline_.is_empty() || peer() == nullptr) return false;
  return now() - std::max(peer()->last_heard, pipeline_.oldest_request()) > 5s ||
         now() - pipeline_.oldest_request() > 45s;
}

void Supplier::engage(Download& download) {
  download_ = &download;
  if (const Peer* linked = context_.board.find(key());
      linked != nullptr && !link_ && is_genuine(*linked)) {
    link_ = linked->link;
    source_ = linked->source;
  }
  if (peer() != nullptr) return inquire();
  enter(Phase::reaching);
  context_.board.reach(source_);
}

void Supplier::disengage() {
  if (download_ != nullptr) {
    pipeline_.abandon(download_->parts);
    download_->parts.disown(key());
  }
  download_ = nullptr;
  enter(Phase::idle);
}

void Supplier::quit() {
  if (slot_ != Slot::none) send(encode(CancelTransfer{}));
  disengage();
  slot_ = Slot::none;
}

// What the source does.

/// Anyone can claim a LowID, and a restarted server gives the same numbers to others.
bool Supplier::is_genuine(const Peer& claimant) const {
  if (const Peer* linked = peer(); linked != nullptr && linked->key != claimant.key) return false;
  if (source_.id.is_high()) return true;
  return source_.user ? source_.user == claimant.key.user : phase_ == Phase::reaching;
}

void Supplier::on_greeted(const Peer& peer) {
  if (!is_genuine(peer)) return;
  // Whatever was on its way over an earlier link is gone.
  if (link_ && phase_ != Phase::reaching) on_lost();
  link_ = peer.link;
  source_ = peer.source;
  if (phase_ == Phase::reaching) inquire();
}

void Supplier::on_lost() {
  link_.reset();
  open_inquiries_ = 0;
  // A place in a queue outlives the link: the source calls when our turn comes.
  if (slot_ == Slot::open || phase_ == Phase::inquiring) fail();
}

void Supplier::on_invited() {
  has_invited_ = true;
  rest_until_ = {};
  // It has taken us out of its queue, and waits to be asked.
  if (slot_ != Slot::asked) return;
  slot_ = Slot::none;
  if (phase_ == Phase::queued) disengage();
}

std::optional<Pipeline::Chunk> Supplier::on_message(const PeerMessage& message) {
  if (std::holds_alternative<StatusAnswer>(message) ||
      std::holds_alternative<NoSuchFile>(message)) {
    open_inquiries_ = std::max(open_inquiries_ - 1, 0);
  }
  std::optional<Pipeline::Chunk> chunk;
  const auto receive = [&](const auto& data) {
    if (is_transferring() && is_about(data.hash)) chunk = pipeline_.receive(data, now());
  };
  std::visit(Overloaded{
                 [&](const FileData& data) { receive(data); },
                 [&](const PackedFileData& data) { receive(data); },
                 [&](const NameAnswer& answer) {
                   // A file of one part is shared whole or not at all.
                   if (is_about(answer.hash) && download_->file.part_count() == 1) {
                     learn_status(answer.hash, {});
                   }
                 },
                 [&](const StatusAnswer& answer) { learn_status(answer.hash, answer.status); },
                 [&](const HashsetAnswer& answer) { learn_hashset(answer); },
                 [&](const NoSuchFile& refusal) {
                   if (is_about(refusal.hash)) shun(context_.settings.reask_interval);
                 },
                 [&](const AcceptUpload&) { open_slot(); },
                 [&](const OutOfParts&) { lose_slot(); },
                 [](const auto&) {},
             },
             message);
  if (chunk) {
    failures_ = 0;
    slot_since_ = now();
  }
  return chunk;
}

void Supplier::learn_status(const FileHash& hash, const PartStatus& status) {
  // A client counts our place in its queue for the last file that it was asked about.
  if (!is_about(hash) && is_queued()) send(status_request());
  if (!is_about(hash)) return;
  // Another number of parts means that it has the hash with another size.
  if (!status.fits(download_->file)) return shun(context_.settings.reask_interval);
  // A file of one part has no news to wake us with: we wait in the queue until it is whole.
  if (status_ && download_->file.part_count() == 1) return;
  if (!status_) download_->parts.count_holder(status);
  status_ = status;
}

void Supplier::learn_hashset(const HashsetAnswer& answer) {
  if (!is_about(answer.hash) || !download_->needs_hashset()) return;
  if (!is_hashset_of(download_->file, answer.hashset)) {
    return shun(context_.settings.reask_interval);
  }
  download_->hashset = answer.hashset;
  context_.store.on_hashset(download_->file, answer.hashset);
}

void Supplier::open_slot() {
  if (slot_ == Slot::open) return;
  slot_ = Slot::open;
  slot_since_ = now();
  // An aMule that missed the end of our last link goes on with the same slot, and would ignore the
  // ranges that it served in it. A first range of another length shifts all that follow.
  std::uint8_t shift = 0;
  context_.board.random()({&shift, 1});
  pipeline_ = Pipeline(context_.settings.range_limit, shift);
  if (phase_ == Phase::queued) enter(Phase::transferring);
}

void Supplier::lose_slot() {
  if (slot_ != Slot::open) return;
  // A source that takes back an unused slot may not have queued us again.
  if (phase_ == Phase::idle) return quit();
  slot_ = Slot::asked;
  slot_since_ = now();
  if (!is_transferring()) return;
  pipeline_.abandon(download_->parts);
  download_->parts.disown(key());
  enter(Phase::queued);
}

// What we do.

void Supplier::advance() {
  // A source that got a new LowID replaces its link under a name that is no longer ours.
  if (link_ && peer() == nullptr) on_lost();
  // Some clients lose or silently refuse a queue place, so it is renewed as often as is polite.
  const Duration renewal = context_.settings.reask_interval + context_.settings.reask_interval / 50;
  if (slot_ == Slot::asked && now() - slot_since_ >= renewal) {
    slot_ = Slot::none;
    if (phase_ == Phase::queued) disengage();
  }
  switch (phase_) {
    case Phase::idle:
      if (slot_ == Slot::open && now() - slot_since_ > context_.settings.slot_linger) quit();
      break;
    case Phase::reaching:
      if (context_.board.is_reaching(source_)) break;
      // The LowID may have passed to another client, whom the next call-back should find.
      if (!source_.id.is_high()) source_.user.reset();
      fail();
      break;
    case Phase::inquiring: finish_inquiry(); break;
    case Phase::queued: break;
    case Phase::transferring: transfer(); break;
  }
}

void Supplier::inquire() {
  enter(Phase::inquiring);
  status_.reset();
  const FileHash& hash = download_->file.hash;
  Bytes frames = encode(NameRequest{hash});
  append(frames, status_request());
  if (download_->needs_hashset()) append(frames, encode(HashsetRequest{hash}));
  send(std::move(frames));
}

Bytes Supplier::status_request() {
  ++open_inquiries_;
  return encode(StatusRequest{download_->file.hash});
}

void Supplier::finish_inquiry() {
  // It may have more later, and asking what it has counts towards no ban. One that has no part may
  // lack the hashset too.
  if (status_ && !download_->parts.needs_any_of(*status_))
    return shun_until_news(at_most_reask(1min));
  if (!status_ || download_->needs_hashset()) {
    if (now() - phase_since_ > Switchboard::hello_timeout) hang_up();
    return;
  }
  if (!download_->parts.can_claim(key(), *status_) && !download_->has_laggard()) {
    return shun_until_news(at_most_reask(10s));
  }

  if (slot_ == Slot::open) {
    slot_since_ = now();
    enter(Phase::transferring);
    return transfer();
  }
  if (slot_ == Slot::none) ask_for_slot();
  if (slot_ == Slot::none) return disengage();
  enter(Phase::queued);
}

void Supplier::ask_for_slot() {
  const UserHash& user = source_.user.value();
  if (!may_ask_for_slot()) return;
  if (!has_invited_) context_.store.on_asked_for_slot(user, context_.ledger.record(user, now()));
  send(encode(StartUpload{download_->file.hash}));
  slot_ = Slot::asked;
  slot_since_ = now();
}

void Supplier::transfer() {
  const Peer* linked = peer();
  if (linked == nullptr) return;
  if (!context_.store.is_congested()) {
    RangeRequest request{download_->file.hash,
                         pipeline_.fill(download_->parts, key(), *status_, now())};
    if (!request.ranges.empty()) send(encode(request));
  }

  if (pipeline_.is_empty()) {
    if (pipeline_.is_spent()) return quit();
    if (context_.store.is_congested()) slot_since_ = now();
    // It stays a moment, in case the last parts turn out bad or a laggard is relieved.
    const Duration stay = download_->parts.is_held_back() ? context_.settings.slot_linger : 0s;
    if (now() - slot_since_ > std::max<Duration>(stay, 2s)) shun_until_news(at_most_reask(3s));
    return;
  }
  // aMule can stop reading a link for good. A fast source that falls silent has done that, whereas
  // one on radio may only be waiting for its share of the uplink.
  const auto silence = now() - std::max(linked->last_heard, pipeline_.oldest_request());
  if (silence > (pipeline_.is_fast() ? 8s : 40s)) hang_up();
}

void Supplier::hang_up() {
  fail();
  if (const Peer* linked = peer()) context_.board.hang_up(*linked);
}

void Supplier::shun(Duration wait) {
  download_->offers.at(key()) = {this, now() + wait};
  if (slot_ == Slot::asked) return quit();
  disengage();
}

void Supplier::shun_until_news(Duration wait) {
  Download::Offer& offer = download_->offers.at(key());
  shun(wait);
  offer.is_exhausted = true;
}

void Supplier::fail() {
  quit();
  constexpr int most_doublings = 10;
  rest_until_ = now() + at_most_reask(Duration(1s) * (1 << std::min(failures_++, most_doublings)));
}

const Peer* Supplier::peer() const { return link_ ? context_.board.find(*link_) : nullptr; }

Duration Supplier::at_most_reask(Duration wait) const {
  return std::min(wait, context_.settings.reask_interval);
}

void Supplier::enter(Phase phase) {
  phase_ = phase;
  phase_since_ = now();
}

void Supplier::send(Bytes frames) {
  if (const Peer* linked = peer()) context_.board.send(*linked, std::move(frames));
}

bool Supplier::is_about(const FileHash& hash) const {
  return download_ != nullptr && download_->file.hash == hash;
}

}  // namespace paddock::protocol
