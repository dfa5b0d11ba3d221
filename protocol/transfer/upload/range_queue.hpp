#pragma once

#include "paddock/protocol/peer/messages.hpp"

namespace paddock::protocol {

/// The ranges that one downloader has asked for, handed out in pieces that its link can take.
class RangeQueue {
 public:
  /// Stock clients keep a handful pending, but a simple one may ask for a whole file at once.
  static constexpr std::size_t most_ranges = 8192;

  struct Piece {
    ByteRange range;
    bool may_pack = false;
  };

  /// Skips the ranges that the downloader merely repeats, and returns whether any was new. Throws
  /// DecodeError for a range outside the file, or for too many.
  bool add(std::span<const ByteRange> ranges, std::uint64_t file_size);

  /// A range that is to be packed goes whole, since it must be one zlib stream. Other pieces
  /// may span ranges that follow each other.
  Piece take(bool pack, std::uint64_t longest_piece = longest_range);

  /// Pieces grow while the link swallows them, and shrink when it does not. So a fast link costs
  /// few reads, and a slow one little memory.
  void adapt(bool link_kept_up);

  bool empty() const { return pending_.empty(); }

 private:
  ByteRange take_up_to(std::uint64_t limit);

  std::vector<ByteRange> pending_;
  /// How much of the first pending range has been taken.
  std::uint64_t taken_ = 0;
  std::vector<ByteRange> last_request_;
  std::uint64_t piece_length_ = 2 * data_per_packet;
};

}  // namespace paddock::protocol
