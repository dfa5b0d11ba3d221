#pragma once

#include <algorithm>
#include <functional>
#include <optional>

#include "paddock/policy/core/file_table.hpp"

namespace paddock::policy {

/// The bytes of the strategy's files that must go before a file can join them.
struct Displacement {
  /// These go even while provisional files could, so that room to read through is left.
  ByteCount for_share = 0;
  /// With those that go because the provisional files do not free enough.
  ByteCount in_all = 0;
};

/// Adds up the held files, and works out how many bytes must go before another fits. Each answer
/// is empty if not enough can go.
class SpaceUsage {
 public:
  explicit SpaceUsage(const Settings& settings) : settings_(settings) {}

  /// A record is subtracted before it changes, and added again after.
  void add(const FileRecord& record) { count(record, std::plus{}); }
  void subtract(const FileRecord& record) { count(record, std::minus{}); }

  [[nodiscard]] std::size_t held_count() const { return held_count_; }
  [[nodiscard]] ByteCount used() const { return used_; }
  [[nodiscard]] ByteCount provisional() const { return provisional_; }
  [[nodiscard]] ByteCount evictable() const { return evictable_; }

  /// How far the cache would be over its capacity with `size` more, which must not exceed it.
  [[nodiscard]] ByteCount excess_with(ByteCount size) const {
    return beyond(used_, settings_.capacity - size);
  }

  [[nodiscard]] bool can_fit(ByteCount size) const {
    return size <= settings_.capacity && excess_with(size) <= evictable_ + idle_provisional_;
  }

  /// The bytes of provisional files that must go for another.
  [[nodiscard]] std::optional<ByteCount> to_read_through(ByteCount size) const {
    if (!(settings_.read_through_share > 0) || size > settings_.capacity) return {};
    // A file larger than the share leaves nothing of it to the others.
    const ByteCount needed = std::max(excess_with(size), pushed_out_by(size));
    if (needed > idle_provisional_) return {};
    return needed;
  }

  /// For a candidate that is uncached or provisional.
  [[nodiscard]] std::optional<Displacement> to_admit(const FileRecord& candidate) const {
    if (candidate.size > settings_.capacity) return {};
    const ByteCount other_idle =
        idle_provisional_ - (candidate.idle_provisional() ? candidate.size : 0);
    const ByteCount excess = excess_with(candidate.provisional ? 0 : candidate.size);
    const ByteCount for_share = std::min(candidate.size, to_get_below_limit());
    const ByteCount in_all = std::max(for_share, beyond(excess, other_idle));
    if (in_all > evictable_) return {};
    return Displacement{for_share, in_all};
  }

  /// The bytes of regular files that must go for `size` more to leave the whole share free.
  [[nodiscard]] ByteCount to_keep_share_free(ByteCount size) const {
    return beyond(used_ - provisional_ + size, settings_.capacity - share());
  }

  /// The bytes of provisional files that reading `bytes` through would push out of the share.
  [[nodiscard]] ByteCount pushed_out_by(ByteCount bytes) const {
    return beyond(provisional_, beyond(share(), bytes));
  }

 private:
  static ByteCount beyond(ByteCount amount, ByteCount limit) {
    return amount - std::min(amount, limit);
  }

  [[nodiscard]] ByteCount share() const { return share_of(settings_.capacity); }

  [[nodiscard]] ByteCount share_of(ByteCount room) const {
    const double bytes = settings_.read_through_share * static_cast<double>(room);
    return bytes < static_cast<double>(room) ? static_cast<ByteCount>(bytes) : room;
  }

  [[nodiscard]] ByteCount to_get_below_limit() const {
    if (!(settings_.read_through_share > 0)) return 0;
    const ByteCount regular = used_ - provisional_;
    // Pins shrink the room for reading through as they do the strategy's.
    const ByteCount limit = settings_.capacity - share_of(beyond(settings_.capacity, pinned_));
    return regular < limit ? 0 : regular - limit + 1;
  }

  template <typename Operation>
  void count(const FileRecord& record, Operation apply) {
    if (record.state == FileState::uncached) return;
    held_count_ = apply(held_count_, std::size_t{1});
    used_ = apply(used_, record.size);
    if (record.evictable()) evictable_ = apply(evictable_, record.size);
    if (record.pinned) pinned_ = apply(pinned_, record.size);
    if (record.provisional) provisional_ = apply(provisional_, record.size);
    if (record.idle_provisional()) idle_provisional_ = apply(idle_provisional_, record.size);
  }

  const Settings& settings_;
  std::size_t held_count_ = 0;
  ByteCount used_ = 0;
  ByteCount evictable_ = 0;
  ByteCount pinned_ = 0;
  ByteCount provisional_ = 0;
  ByteCount idle_provisional_ = 0;
};

}  // namespace paddock::policy
