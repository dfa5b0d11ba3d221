#include "paddock/protocol/transfer/upload/delivery.hpp"

namespace paddock::protocol {

void Delivery::turn_to(const FileKey& file) {
  file_ = file;
  sent_ = maybe_lost_ = {};
  restart();
}

void Delivery::restart() {
  ranges_ = {};
  reading_.reset();
  held_.reset();
  unbroken_bytes_ = 0;
  unsent_limit_ = 0;
}

void Delivery::note_break() {
  for (const ByteRange range : sent_.ranges()) maybe_lost_.add(range);
  sent_ = {};
}

bool Delivery::request(const Peer& peer, std::span<const ByteRange> ranges) {
  if (!ranges_.add(ranges, file_.size)) return false;
  watch_.note_request(shared_.board.now());
  send_more(peer);
  return true;
}

void Delivery::on_drained(const Peer& peer) {
  watch_.note_progress(shared_.board.now());
  send_more(peer);
}

void Delivery::send_more(const Peer& peer) {
  if (is_reading() || shared_.board.queued(peer) > 0) return;
  held_.reset();
  if (ranges_.empty()) return;
  const SharedFile* file = shared_.library.find(file_, to_.address);
  if (file == nullptr) return;

  const std::uint64_t allowance = rate_.allowance();
  if (std::exchange(unsent_limit_, allowance) != allowance) {
    shared_.board.limit_unsent(peer, allowance);
  }
  const auto piece = ranges_.take(should_pack(*file, peer), allowance);
  reading_ =
      std::make_shared<Claim>(shared_.being_packed, piece.may_pack ? piece.range.length() : 0);
  shared_.library.read({file_, piece.range, piece.may_pack},
                       [this, wanted = std::weak_ptr(reading_), piece](Bytes frames) {
                         if (!wanted.expired()) on_read(piece, std::move(frames));
                       });
}

bool Delivery::should_pack(const SharedFile& file, const Peer& peer) const {
  const UploadSettings& settings = shared_.settings;
  return settings.compress && file.compressible && peer.features.compression &&
         shared_.being_packed < settings.most_being_packed &&
         shared_.held_packed < settings.most_held_packed;
}

void Delivery::on_read(RangeQueue::Piece piece, Bytes frames) {
  Switchboard& board = shared_.board;
  const Peer* peer = board.find(to_);
  if (peer == nullptr) return;
  reading_.reset();
  // The link cannot skip a piece. The client asks for it again when it is called back.
  if (frames.empty()) return board.hang_up(*peer);

  unbroken_bytes_ += piece.range.length();
  watch_.excuse(board.now());
  rate_.note_sent(board.now(), frames.size());
  if (piece.may_pack) held_.emplace(shared_.held_packed, frames.size());
  shared_.library.on_sent(to_, file_,
                          {piece.range.length(), note_sent(piece.range), frames.size()});
  board.send(*peer, std::move(frames));
  ranges_.adapt(board.queued(*peer) == 0);
  send_more(*peer);
}

std::uint64_t Delivery::note_sent(ByteRange range) {
  // Real downloads leave about one gap for each part.
  if (sent_.ranges().size() + maybe_lost_.ranges().size() > 100 + 4 * file_.part_count()) {
    sent_ = maybe_lost_ = {};
  }
  const std::uint64_t again = maybe_lost_.count_in(range);
  maybe_lost_.remove(range);
  sent_.add(range);
  return range.length() - again;
}

}  // namespace paddock::protocol
