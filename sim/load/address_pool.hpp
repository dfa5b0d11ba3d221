#pragma once

#include <deque>

#include "paddock/protocol/core/address.hpp"

namespace paddock::sim {

/// Hands out the addresses of a range. The index tells subscribers apart by address, so none is
/// used again until all have been used, and then the one that has been free for longest.
class AddressPool {
 public:
  explicit AddressPool(protocol::AddressRange range) : range_(range), next_(range.first.value) {}

  /// Nothing if all are in use.
  std::optional<protocol::Ipv4> take();
  void give_back(protocol::Ipv4 address) { free_.push_back(address); }

 private:
  protocol::AddressRange range_;
  std::uint64_t next_;
  std::deque<protocol::Ipv4> free_;
};

}  // namespace paddock::sim
