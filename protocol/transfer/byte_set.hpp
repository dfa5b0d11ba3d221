#pragma once

#include "paddock/protocol/core/file.hpp"

namespace paddock::protocol {

/// A set of byte offsets, kept as sorted ranges that neither overlap nor touch.
class ByteSet {
 public:
  void add(ByteRange range);
  void remove(ByteRange range);

  /// How many of the range's bytes are in the set.
  std::uint64_t count_in(ByteRange range) const;
  bool covers(ByteRange range) const;
  bool overlaps(ByteRange range) const;

  bool empty() const { return ranges_.empty(); }
  const std::vector<ByteRange>& ranges() const { return ranges_; }

 private:
  std::vector<ByteRange> ranges_;
};

}  // namespace paddock::protocol
