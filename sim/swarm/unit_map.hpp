#pragma once

#include <optional>
#include <vector>

#include "paddock/sim/core/units.hpp"

namespace paddock::sim {

/// Which download units of a file are missing, under way or done. No unit spans two parts.
class UnitMap {
 public:
  UnitMap() = default;
  /// Units are taken from `first_part` (modulo the number of parts) on, so that downloaders of one
  /// file soon have different parts to offer each other.
  UnitMap(ByteCount file_size, ByteCount unit_size, std::size_t first_part);

  /// Claims a missing unit that the source can give. No `source` means one with the whole file.
  std::optional<std::size_t> claim(const UnitMap* source);
  /// Ends a claim with `left` bytes still missing. What was received is kept.
  void release(std::size_t unit, double left);

  [[nodiscard]] double left(std::size_t unit) const { return units_[unit].left; }
  [[nodiscard]] bool has_unclaimed() const { return unclaimed_ > 0; }
  [[nodiscard]] bool has_claims() const { return claimed_ > 0; }
  [[nodiscard]] std::size_t whole_parts() const { return whole_parts_; }
  [[nodiscard]] bool complete() const { return whole_parts_ == missing_in_part_.size(); }

 private:
  struct Piece {
    double left = 0;
    bool claimed = false;
  };

  std::vector<Piece> units_;
  std::vector<std::size_t> missing_in_part_;
  std::size_t units_per_part_ = 0;
  std::size_t first_part_ = 0;
  std::size_t unclaimed_ = 0;
  std::size_t claimed_ = 0;
  std::size_t whole_parts_ = 0;
};

}  // namespace paddock::sim
