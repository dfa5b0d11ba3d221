#include "paddock/protocol/transfer/download/part_map.hpp"

#include <tuple>

namespace paddock::protocol {

PartMap::PartMap(const FileKey& file, std::span<const PartIndex> verified)
    : file_(file),
      parts_(file.part_count()),
      unverified_(parts_.size()),
      bytes_received_(file.size) {
  for (const PartIndex part : verified) accept(part);
  for (std::size_t i = 0; i < parts_.size(); ++i) {
    if (!parts_[i].verified) make_missing(static_cast<PartIndex>(i));
  }
}

void PartMap::count_holder(const PartStatus& status) {
  for (std::size_t i = 0; i < parts_.size(); ++i) {
    if (status.has(static_cast<PartIndex>(i))) ++parts_[i].holders;
  }
}

bool PartMap::needs_any_of(const PartStatus& status) const {
  for (std::size_t i = 0; i < parts_.size(); ++i) {
    if (!parts_[i].verified && status.has(static_cast<PartIndex>(i))) return true;
  }
  return false;
}

bool PartMap::can_claim(SourceKey source, const PartStatus& status) const {
  for (std::size_t i = 0; i < parts_.size(); ++i) {
    if (is_open_to(parts_[i], source) && status.has(static_cast<PartIndex>(i))) return true;
  }
  return false;
}

bool PartMap::has_unclaimed() const {
  return std::ranges::any_of(parts_, [this](const Part& part) { return is_due(part); });
}

void PartMap::set_demand(const PartDemand& demand) {
  is_awaited_ = !demand.lacked_by.empty();
  is_urgent_ = demand.is_urgent;
  allowance_ = demand.lead;
  for (std::size_t i = 0; i < parts_.size(); ++i) {
    Part& part = parts_[i];
    part.lacked_by = i < demand.lacked_by.size() ? demand.lacked_by[i] : 0;
    if (!allowance_ || part.verified || part.lacked_by == 0) continue;
    const ByteRange range = file_.range_of(static_cast<PartIndex>(i));
    *allowance_ -= std::min(*allowance_, range.length() - part.unclaimed.count_in(range));
  }
}

bool PartMap::is_held_back() const {
  return allowance_ && !has_unclaimed() &&
         std::ranges::any_of(parts_, [](const Part& part) { return !part.unclaimed.empty(); });
}

bool PartMap::is_due(const Part& part) const {
  if (part.unclaimed.empty()) return false;
  return !allowance_ ||
         (part.lacked_by > 0 && (*allowance_ > 0 || (is_urgent_ && part.is_begun())));
}

bool PartMap::is_open_to(const Part& part, SourceKey source) const {
  return is_due(part) && (!part.owner_only || !part.owner || part.owner == source);
}

PartMap::Part* PartMap::best_part_for(SourceKey source, const PartStatus& status) {
  const auto order = [&](const Part& part) {
    // What most lack, begun parts first.
    if (is_awaited_) return std::tuple(~part.lacked_by, !part.is_begun(), false, part.holders);
    // Its own part; then one that is nobody's, begun ones first; then a share of another's.
    return std::tuple(std::uint32_t{part.owner != source}, part.owner.has_value(),
                      part.senders.empty(), part.holders);
  };
  Part* best = nullptr;
  for (std::size_t i = 0; i < parts_.size(); ++i) {
    Part& part = parts_[i];
    if (!is_open_to(part, source) || !status.has(static_cast<PartIndex>(i))) continue;
    if (best == nullptr || order(part) < order(*best)) best = &part;
    if (part.owner == source && !is_awaited_) break;
  }
  return best;
}

std::optional<ByteRange> PartMap::claim(SourceKey source, const PartStatus& status,
                                        std::uint64_t length) {
  Part* const best = best_part_for(source, status);
  if (best == nullptr) return std::nullopt;

  if (!best->owner) {
    best->owner = source;
    if (best->owner_only) drop_scraps(static_cast<PartIndex>(best - parts_.data()), source);
  }
  const ByteRange gap = best->unclaimed.ranges().front();
  const ByteRange claimed{gap.start, std::min(gap.end, gap.start + length)};
  best->unclaimed.remove(claimed);
  if (allowance_) *allowance_ -= std::min(*allowance_, claimed.length());
  return claimed;
}

/// A source could spoil a part with one byte and leave, and so never be its only sender.
void PartMap::drop_scraps(PartIndex index, SourceKey new_owner) {
  Part& part = parts_.at(to_index(index));
  const bool is_own_work = part.senders == std::vector{new_owner};
  if (is_own_work || 2 * part.missing < file_.range_of(index).length()) return;
  make_missing(index);
  part.senders.clear();
}

void PartMap::release(ByteRange range) {
  // Claims lie within one part, but neighbouring ones may come back joined.
  while (range.length() > 0) {
    const PartIndex part = part_at(range.start);
    const std::uint64_t end = std::min(range.end, file_.range_of(part).end);
    parts_.at(to_index(part)).unclaimed.add({range.start, end});
    range.start = end;
  }
}

void PartMap::disown(SourceKey source) {
  for (Part& part : parts_) {
    if (part.owner == source) part.owner.reset();
  }
}

bool PartMap::receive(SourceKey source, ByteRange range) {
  Part& part = parts_.at(to_index(part_at(range.start)));
  if (std::ranges::find(part.senders, source) == part.senders.end()) part.senders.push_back(source);
  bytes_received_ += range.length();
  part.missing -= range.length();
  return part.missing == 0;
}

void PartMap::accept(PartIndex part) {
  if (!std::exchange(parts_.at(to_index(part)).verified, true)) --unverified_;
}

std::vector<SourceKey> PartMap::reject(PartIndex part) {
  make_missing(part);
  Part& bad = parts_.at(to_index(part));
  bad.owner.reset();
  bad.owner_only = bad.owner_only || bad.senders.size() > 1;
  return std::exchange(bad.senders, {});
}

void PartMap::make_missing(PartIndex index) {
  const ByteRange range = file_.range_of(index);
  Part& part = parts_.at(to_index(index));
  part.unclaimed.add(range);
  bytes_received_ -= range.length() - std::exchange(part.missing, range.length());
}

}  // namespace paddock::protocol
