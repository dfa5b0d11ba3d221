#include "paddock/protocol/transfer/upload/range_queue.hpp"

#include <fmt/core.h>

namespace paddock::protocol {

bool RangeQueue::add(std::span<const ByteRange> ranges, std::uint64_t file_size) {
  const std::size_t before = pending_.size();
  for (const ByteRange range : ranges) {
    if (range.start >= range.end || range.end > file_size) {
      throw DecodeError(fmt::format("it asked for bytes {} to {} of a file that has {}",
                                    range.start, range.end, file_size));
    }
    // A range that was sent already is repeated until it arrives. Once a request has left it out,
    // asking again means that it arrived damaged.
    const bool repeated = std::ranges::find(last_request_, range) != last_request_.end() ||
                          std::ranges::find(pending_, range) != pending_.end();
    if (!repeated) pending_.push_back(range);
  }
  if (pending_.size() > most_ranges) {
    throw DecodeError(fmt::format("it asked for more than {} ranges at once", most_ranges));
  }
  last_request_.assign(ranges.begin(), ranges.end());
  return pending_.size() > before;
}

RangeQueue::Piece RangeQueue::take(bool pack, std::uint64_t longest_piece) {
  const ByteRange whole = pending_.front();
  if (pack && taken_ == 0 && whole.length() <= longest_range) return {take_up_to(whole.end), true};
  const std::uint64_t limit = whole.start + taken_ + std::min(piece_length_, longest_piece);
  ByteRange piece = take_up_to(limit);
  // Clients discard a packet that runs past the end of a range.
  while (piece.end < limit && piece.length() % data_per_packet == 0 && !pending_.empty() &&
         pending_.front().start == piece.end) {
    piece.end = take_up_to(limit).end;
  }
  return {piece, false};
}

ByteRange RangeQueue::take_up_to(std::uint64_t limit) {
  const ByteRange whole = pending_.front();
  const ByteRange taken{whole.start + taken_, std::min(whole.end, limit)};
  taken_ = taken.end - whole.start;
  if (taken.end == whole.end) {
    pending_.erase(pending_.begin());
    taken_ = 0;
  }
  return taken;
}

void RangeQueue::adapt(bool link_kept_up) {
  const std::uint64_t packets = piece_length_ / data_per_packet;
  piece_length_ = std::clamp<std::uint64_t>(
      (link_kept_up ? 2 * packets : packets / 2) * data_per_packet, data_per_packet, longest_range);
}

}  // namespace paddock::protocol
