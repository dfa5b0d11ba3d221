#pragma once

#include <set>

#include "paddock/protocol/transfer/download/part_map.hpp"

namespace paddock::protocol {

/// The ranges that are outstanding in one upload slot that a source gave us.
///
/// Their length follows the source's speed. A request cannot be taken back, so a slow source should
/// hold only a few seconds' worth; and aMule sends one range per tick, so a fast one needs long
/// ones.
class Pipeline {
 public:
  struct Chunk {
    std::uint64_t start = 0;
    Bytes data;

    ByteRange range() const { return {start, start + data.size()}; }
  };

  /// The first range is `shift` bytes shorter than it would be.
  explicit Pipeline(std::uint64_t range_limit = longest_range, std::uint8_t shift = 0)
      : range_limit_(range_limit), shift_(shift) {}

  /// Claims ranges until three are outstanding, and returns the new ones.
  std::vector<ByteRange> fill(PartMap& parts, SourceKey source, const PartStatus& status,
                              TimePoint now);

  /// Nothing for data that was not asked for or is not whole yet. Throws DecodeError.
  std::optional<Chunk> receive(const FileData& data, TimePoint now);
  std::optional<Chunk> receive(const PackedFileData& data, TimePoint now);

  /// Gives back whatever has not arrived. The slot may go on with another file.
  void abandon(PartMap& parts);

  bool is_empty() const { return claims_.empty(); }
  /// The source would ignore the only range that is left to ask for, until it gives us a new slot.
  bool is_spent() const { return spent_; }
  bool is_fast() const;
  /// When the oldest outstanding range was asked for. Needs one.
  TimePoint oldest_request() const { return claims_.front().requested_at; }

 private:
  struct Claim {
    ByteRange range;
    TimePoint requested_at;
    Bytes packed;
    std::uint64_t pieces = 0;
  };

  Chunk take(std::vector<Claim>::iterator claim, Chunk chunk, TimePoint now);

  std::vector<Claim> claims_;
  ByteSet awaited_;
  /// aMule ignores a range that it has served in this slot, even one of another file.
  std::set<ByteRange> requested_in_slot_;
  std::uint64_t range_limit_;
  std::uint64_t shift_;
  std::uint64_t range_length_ = std::min<std::uint64_t>(2 * data_per_packet, range_limit_);
  TimePoint last_finish_;
  bool spent_ = false;
};

}  // namespace paddock::protocol
