#include "paddock/protocol/transfer/download/pipeline.hpp"

#include "paddock/protocol/wire/zlib.hpp"

namespace paddock::protocol {

std::vector<ByteRange> Pipeline::fill(PartMap& parts, SourceKey source, const PartStatus& status,
                                      TimePoint now) {
  constexpr std::size_t depth = 3;
  std::vector<ByteRange> fresh;
  while (claims_.size() < depth) {
    const std::uint64_t shift = std::exchange(shift_, 0) % range_length_;
    const auto claimed = parts.claim(source, status, range_length_ - shift);
    if (!claimed) break;
    ByteRange range = *claimed;
    while (range.length() > 0 && requested_in_slot_.contains(range)) --range.end;
    parts.release({range.end, claimed->end});
    spent_ = range.length() == 0;
    if (spent_) break;

    requested_in_slot_.insert(range);
    awaited_.add(range);
    claims_.push_back({range, now});
    fresh.push_back(range);
  }
  return fresh;
}

std::optional<Pipeline::Chunk> Pipeline::receive(const FileData& data, TimePoint now) {
  const ByteRange range{data.start, data.start + data.data.size()};
  const auto claim = std::ranges::find_if(claims_, [&](const Claim& candidate) {
    return candidate.range.start <= range.start && range.end <= candidate.range.end;
  });
  if (claim == claims_.end() || !awaited_.covers(range)) return std::nullopt;
  // Each piece costs a write, and memory while that waits. Clients send thousands of bytes in one.
  if (++claim->pieces > 16 + claim->range.length() / 256) {
    throw DecodeError("it sends data in crumbs");
  }
  return take(claim, {data.start, copy_of(data.data)}, now);
}

std::optional<Pipeline::Chunk> Pipeline::receive(const PackedFileData& data, TimePoint now) {
  const auto claim = std::ranges::find(
      claims_, data.range_start, [](const Claim& candidate) { return candidate.range.start; });
  if (claim == claims_.end() || !awaited_.covers(claim->range)) return std::nullopt;

  const std::uint64_t length = claim->range.length();
  // zlib makes data that does not pack a little longer.
  if (data.packed_size > length + length / 100 + 300 ||
      claim->packed.size() + data.slice.size() > data.packed_size) {
    throw DecodeError("packed data is longer than its range allows");
  }
  append(claim->packed, data.slice);
  if (claim->packed.size() < data.packed_size) return std::nullopt;
  Bytes plain = inflate(claim->packed, length);
  if (plain.size() != length) throw DecodeError("packed data is shorter than its range");
  return take(claim, {data.range_start, std::move(plain)}, now);
}

Pipeline::Chunk Pipeline::take(std::vector<Claim>::iterator claim, Chunk chunk, TimePoint now) {
  awaited_.remove(chunk.range());
  if (awaited_.overlaps(claim->range)) return chunk;

  const auto took = now - std::max(claim->requested_at, std::exchange(last_finish_, now));
  if (took < std::chrono::seconds(1) && 2 * claim->range.length() > range_length_) {
    range_length_ = std::min<std::uint64_t>(3 * range_length_, range_limit_);
  } else if (took > std::chrono::seconds(5)) {
    range_length_ = std::max<std::uint64_t>(range_length_ / 3, data_per_packet);
  }
  claims_.erase(claim);
  return chunk;
}

void Pipeline::abandon(PartMap& parts) {
  for (const ByteRange range : awaited_.ranges()) parts.release(range);
  awaited_ = {};
  claims_.clear();
  spent_ = false;
}

bool Pipeline::is_fast() const { return range_length_ == longest_range; }

}  // namespace paddock::protocol
