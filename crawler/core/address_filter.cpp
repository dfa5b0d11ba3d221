#include "paddock/crawler/core/address_filter.hpp"

namespace paddock::crawler {
namespace {

constexpr protocol::AddressRange network(std::array<std::uint32_t, 3> octets, int bits) {
  const std::uint32_t first = octets[0] << 24 | octets[1] << 16 | octets[2] << 8;
  return {{first}, {first | UINT32_MAX >> bits}};
}

constexpr std::array private_networks{network({10}, 8),       network({100, 64}, 10),
                                      network({127}, 8),      network({169, 254}, 16),
                                      network({172, 16}, 12), network({192, 168}, 16)};

/// 198.51.100/24 and 203.0.113/24 are left out: stock clients take them, so test beds use them.
constexpr std::array reserved_networks{network({0}, 8),          network({192, 0, 0}, 24),
                                       network({192, 0, 2}, 24), network({192, 88, 99}, 24),
                                       network({198, 18}, 15),   network({224}, 3)};

}  // namespace

std::optional<DiscardReason> AddressFilter::refuse(protocol::Ipv4 address) const {
  if (allowed.contains(address)) return std::nullopt;
  if (ours.contains(address)) return DiscardReason::source_ours;
  if (contains(private_networks, address)) return DiscardReason::source_private;
  if (contains(reserved_networks, address)) return DiscardReason::source_reserved;
  if (filtered.contains(address)) return DiscardReason::source_filtered;
  return std::nullopt;
}

std::optional<DiscardReason> AddressFilter::refuse(const protocol::Source& source) const {
  // On our index that number would name one of the subscribers.
  if (!source.id.is_high()) return DiscardReason::source_low_id;
  if (source.port == 0) return DiscardReason::source_no_port;
  return refuse(source.id.address());
}

}  // namespace paddock::crawler
