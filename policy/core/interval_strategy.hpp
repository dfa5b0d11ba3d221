#pragma once

#include "paddock/policy/core/slot_heap.hpp"
#include "paddock/policy/core/strategy.hpp"

namespace paddock::policy {

/// What IMU, LFU and LSB share: each file gets a rank X when an interval ends, and the ranks hold
/// for the whole next interval.
///
/// Under the threshold rule a candidate needs a higher Q(i) than each of its victims, and a file
/// is safe in its first interval. When room must be made regardless, such files go last.
class IntervalStrategy : public Strategy {
 public:
  using Strategy::Strategy;

  void insert(Slot slot, std::optional<double> saved_rank) final;
  void erase(Slot slot) final;
  Slot evict() final;
  [[nodiscard]] double rank(Slot slot) const final;
  void on_request(Slot slot, const Request& request) final;
  void on_upload(Slot slot, ByteCount bytes) final;
  void on_interval_end() final;
  [[nodiscard]] bool accepts(Slot candidate, ByteCount needed) const final;
  [[nodiscard]] double interest(Slot slot) const final;

 protected:
  /// What the file did in the current interval, which is also its first rank.
  [[nodiscard]] virtual double merit(Slot slot) const = 0;
  /// X(i) from X(i-1) and the merit of interval i.
  [[nodiscard]] virtual double next_rank(double /*rank*/, double merit) const { return merit; }

 private:
  enum class Standing : std::uint8_t { none, newcomer, restored, established };

  void refresh_newcomer(Slot slot);

  SlotHeap established_;
  SlotHeap newcomers_;  // by their merit so far
  SlotArray<Standing> standing_;
};

}  // namespace paddock::policy
