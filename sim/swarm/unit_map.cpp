#include "paddock/sim/swarm/unit_map.hpp"

#include <algorithm>

namespace paddock::sim {

UnitMap::UnitMap(ByteCount file_size, ByteCount unit_size, std::size_t first_part)
    : units_per_part_((part_size + unit_size - 1) / unit_size) {
  for (ByteCount start = 0; start < file_size; start += part_size) {
    const ByteCount size = std::min(part_size, file_size - start);
    missing_in_part_.push_back((size + unit_size - 1) / unit_size);
    for (ByteCount offset = 0; offset < size; offset += unit_size) {
      units_.push_back({static_cast<double>(std::min(unit_size, size - offset))});
    }
  }
  first_part_ = first_part % missing_in_part_.size();
  unclaimed_ = units_.size();
}

std::optional<std::size_t> UnitMap::claim(const UnitMap* source) {
  const std::size_t parts = missing_in_part_.size();
  for (std::size_t step = 0; step < parts && has_unclaimed(); ++step) {
    const std::size_t part = (first_part_ + step) % parts;
    if (missing_in_part_[part] == 0) continue;
    if (source != nullptr && source->missing_in_part_[part] > 0) continue;
    const std::size_t end = std::min(units_.size(), (part + 1) * units_per_part_);
    for (std::size_t unit = part * units_per_part_; unit < end; ++unit) {
      if (units_[unit].claimed || units_[unit].left == 0) continue;
      units_[unit].claimed = true;
      --unclaimed_;
      ++claimed_;
      return unit;
    }
  }
  return {};
}

void UnitMap::release(std::size_t unit, double left) {
  units_[unit] = {.left = left};
  --claimed_;
  if (left > 0) {
    ++unclaimed_;
  } else if (--missing_in_part_[unit / units_per_part_] == 0) {
    ++whole_parts_;
  }
}

}  // namespace paddock::sim
