#pragma once

#include <algorithm>
#include <cmath>

#include "paddock/sim/peercast/model/script.hpp"

namespace paddock::sim {

/// Adds up the time for which copies are further from their source than their tolerance. The calls
/// that concern any one copy come in order of time.
class FidelityMeter {
 public:
  FidelityMeter(const Script& script, Time end)
      : script_(script), end_(end), true_values_(script.first_values) {
    for (const Script::Copy& copy : script.copies) {
      copies_.push_back({true_values_[copy.item], copy.tolerance, copy.item});
    }
  }

  void on_change(const Script::Change& change) {
    true_values_[change.item] = change.value;
    const CopyIndex last = script_.first_copy[change.item + 1];
    int turned = 0;
    for (CopyIndex copy = script_.first_copy[change.item]; copy < last; ++copy)
      turned += judge(copy);
    book(turned, change.time);
  }

  void set_value(CopyIndex copy, Time now, double value) {
    copies_[copy].value = value;
    book(judge(copy), now);
  }

  void set_tolerance(CopyIndex copy, Time now, double tolerance) {
    copies_[copy].tolerance = tolerance;
    book(judge(copy), now);
  }

  [[nodiscard]] double true_value(std::size_t item) const { return true_values_[item]; }

  /// The share of the run, averaged over the copies.
  [[nodiscard]] double loss() const {
    return std::max(0.0, time_out_ / end_ / static_cast<double>(copies_.size()));
  }

 private:
  struct Held {
    double value = 0;
    double tolerance = 0;
    std::uint32_t item = 0;
    int out = 0;
  };

  /// 1 if the copy has just left its bounds, and -1 if it has just come back.
  int judge(CopyIndex copy) {
    Held& held = copies_[copy];
    const int was_out = held.out;
    held.out = std::abs(held.value - true_values_[held.item]) > held.tolerance ? 1 : 0;
    return held.out - was_out;
  }

  /// A copy that leaves its bounds is charged to the end of the run, and refunded if it returns.
  void book(int turned, Time now) { time_out_ += turned * (end_ - now); }

  const Script& script_;
  Time end_;
  std::vector<double> true_values_;
  std::vector<Held> copies_;
  Time time_out_ = 0;
};

}  // namespace paddock::sim
