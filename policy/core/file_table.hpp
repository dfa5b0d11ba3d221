#pragma once

#include <limits>
#include <vector>

#include "paddock/policy/cache.hpp"

namespace paddock::policy {

/// A file's place in the FileTable. Slots are dense and reused, so strategies index arrays by them.
using Slot = std::uint32_t;
inline constexpr Slot no_slot = std::numeric_limits<Slot>::max();

/// What was measured for a file in one interval.
struct Activity {
  ByteCount uploaded = 0;
  std::uint32_t requests = 0;
};

/// One cache line.
struct alignas(64) FileRecord {
  FileId id = 0;
  ByteCount size = 0;
  ByteCount sent_size = 0;
  /// `latest` belongs to this interval and `earlier` to the one before. Records roll over only
  /// when touched, so that opening an interval need not visit them all.
  std::uint32_t interval = 0;
  FileState state = FileState::uncached;
  bool in_use : 1 = false;
  bool fetchable : 1 = false;
  bool busy : 1 = false;
  bool pinned : 1 = false;
  bool provisional : 1 = false;
  Activity latest;
  Activity earlier;

  /// Whether it has yet to earn a place.
  [[nodiscard]] bool outsider() const { return state == FileState::uncached || provisional; }
  /// Whether the strategy has it in its order.
  [[nodiscard]] bool ranked() const {
    return state == FileState::stored && !pinned && !provisional;
  }
  [[nodiscard]] bool evictable() const { return ranked() && !busy; }
  [[nodiscard]] bool idle_provisional() const {
    return provisional && state == FileState::stored && !busy;
  }
};

/// Every file that the cache holds or remembers.
class FileTable {
 public:
  FileRecord& operator[](Slot slot) { return records_[slot]; }
  const FileRecord& operator[](Slot slot) const { return records_[slot]; }
  /// One past the highest slot ever used.
  [[nodiscard]] Slot end() const { return static_cast<Slot>(records_.size()); }
  [[nodiscard]] std::size_t size() const { return records_.size() - free_.size(); }

  Slot add(FileId id) {
    Slot slot = end();
    if (free_.empty()) {
      records_.emplace_back();
    } else {
      slot = free_.back();
      free_.pop_back();
    }
    records_[slot] = {.id = id, .interval = interval_, .in_use = true};
    return slot;
  }

  void release(Slot slot) {
    records_[slot].in_use = false;
    free_.push_back(slot);
  }

  void next_interval() { ++interval_; }

  [[nodiscard]] Activity current(Slot slot) const {
    return records_[slot].interval == interval_ ? records_[slot].latest : Activity{};
  }

  [[nodiscard]] Activity previous(Slot slot) const {
    const FileRecord& record = records_[slot];
    if (record.interval == interval_) return record.earlier;
    return record.interval + 1 == interval_ ? record.latest : Activity{};
  }

  /// The current interval's counts, to be added to.
  Activity& measure(Slot slot) {
    FileRecord& record = records_[slot];
    if (record.interval != interval_) {
      record.earlier = previous(slot);
      record.latest = {};
      record.interval = interval_;
    }
    return record.latest;
  }

 private:
  std::vector<FileRecord> records_;
  std::vector<Slot> free_;
  std::uint32_t interval_ = 0;
};

/// A strategy's own data for each slot. It grows as slots are touched.
template <typename T>
class SlotArray {
 public:
  T& operator[](Slot slot) {
    if (slot >= items_.size()) items_.resize(slot + 1);
    return items_[slot];
  }
  T operator[](Slot slot) const { return slot < items_.size() ? items_[slot] : T{}; }

  void prefetch(Slot slot) const {
    if (slot < items_.size()) __builtin_prefetch(&items_[slot]);
  }

 private:
  std::vector<T> items_;
};

}  // namespace paddock::policy
