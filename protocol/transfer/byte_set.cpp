#include "paddock/protocol/transfer/byte_set.hpp"

namespace paddock::protocol {

void ByteSet::add(ByteRange range) {
  if (range.length() == 0) return;
  const auto first = std::ranges::lower_bound(ranges_, range.start, {}, &ByteRange::end);
  const auto last = std::ranges::upper_bound(ranges_, range.end, {}, &ByteRange::start);
  if (first != last) {
    range = {std::min(range.start, first->start), std::max(range.end, std::prev(last)->end)};
  }
  ranges_.insert(ranges_.erase(first, last), range);
}

void ByteSet::remove(ByteRange range) {
  if (!overlaps(range)) return;
  const auto first = std::ranges::upper_bound(ranges_, range.start, {}, &ByteRange::end);
  const auto last = std::ranges::lower_bound(ranges_, range.end, {}, &ByteRange::start);
  const ByteRange touched{first->start, std::prev(last)->end};
  ranges_.erase(first, last);
  if (touched.start < range.start) add({touched.start, range.start});
  if (range.end < touched.end) add({range.end, touched.end});
}

std::uint64_t ByteSet::count_in(ByteRange range) const {
  std::uint64_t count = 0;
  for (auto at = std::ranges::upper_bound(ranges_, range.start, {}, &ByteRange::end);
       at != ranges_.end() && at->start < range.end; ++at) {
    count += std::min(at->end, range.end) - std::max(at->start, range.start);
  }
  return count;
}

bool ByteSet::covers(ByteRange range) const {
  const auto at = std::ranges::upper_bound(ranges_, range.start, {}, &ByteRange::end);
  return at != ranges_.end() && at->start <= range.start && range.end <= at->end;
}

bool ByteSet::overlaps(ByteRange range) const {
  const auto at = std::ranges::upper_bound(ranges_, range.start, {}, &ByteRange::end);
  return range.length() > 0 && at != ranges_.end() && at->start < range.end;
}

}  // namespace paddock::protocol
