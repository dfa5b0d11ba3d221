#pragma once

#include "paddock/protocol/core/address.hpp"

namespace paddock::protocol {

/// A set of addresses that is built once and then asked often, by binary search.
class RangeSet {
 public:
  RangeSet() = default;
  /// The ranges may overlap, and come in any order.
  explicit RangeSet(std::vector<AddressRange> ranges);

  bool contains(Ipv4 address) const;

  /// In rising order, with those that overlap or touch joined.
  std::span<const AddressRange> ranges() const { return ranges_; }

 private:
  std::vector<AddressRange> ranges_;
};

}  // namespace paddock::protocol
