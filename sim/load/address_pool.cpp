#include "paddock/sim/load/address_pool.hpp"

namespace paddock::sim {

std::optional<protocol::Ipv4> AddressPool::take() {
  while (next_ <= range_.last.value) {
    const protocol::Ipv4 address{static_cast<std::uint32_t>(next_++)};
    // One that ends in .0 cannot have a HighID, and one that ends in .255 may be a broadcast.
    const std::uint32_t last_octet = address.value & 0xFF;
    if (last_octet != 0 && last_octet != 0xFF) return address;
  }
  if (free_.empty()) return std::nullopt;
  const protocol::Ipv4 address = free_.front();
  free_.pop_front();
  return address;
}

}  // namespace paddock::sim
