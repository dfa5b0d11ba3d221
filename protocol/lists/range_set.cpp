#include "paddock/protocol/lists/range_set.hpp"

#include <algorithm>

namespace paddock::protocol {

RangeSet::RangeSet(std::vector<AddressRange> ranges) {
  std::ranges::sort(ranges);
  for (const AddressRange& range : ranges) {
    if (ranges_.empty() || range.first.value > std::uint64_t{ranges_.back().last.value} + 1) {
      ranges_.push_back(range);
    } else {
      ranges_.back().last = std::max(ranges_.back().last, range.last);
    }
  }
  ranges_.shrink_to_fit();
}

bool RangeSet::contains(Ipv4 address) const {
  const auto found = std::ranges::lower_bound(ranges_, address, {}, &AddressRange::last);
  return found != ranges_.end() && found->contains(address);
}

}  // namespace paddock::protocol
