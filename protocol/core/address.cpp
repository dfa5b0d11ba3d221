#include "paddock/protocol/core/address.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "paddock/protocol/core/decimal.hpp"

namespace paddock::protocol {

std::optional<Ipv4> Ipv4::parse(std::string_view text) {
  Ipv4 address;
  for (int octets_left = 4; octets_left > 0; --octets_left) {
    const std::size_t end = octets_left > 1 ? text.find('.') : text.size();
    if (end == std::string_view::npos) return std::nullopt;
    const auto octet = parse_decimal<std::uint8_t>(text.substr(0, end));
    if (!octet) return std::nullopt;
    address.value = address.value << 8 | *octet;
    text.remove_prefix(std::min(end + 1, text.size()));
  }
  return address;
}

std::string Ipv4::text() const {
  return fmt::format("{}.{}.{}.{}", value >> 24, value >> 16 & 255, value >> 8 & 255, value & 255);
}

std::optional<std::uint16_t> parse_port(std::string_view text) {
  return parse_decimal<std::uint16_t>(text);
}

std::optional<Endpoint> Endpoint::parse(std::string_view text) {
  const std::size_t colon = text.rfind(':');
  if (colon == std::string_view::npos) return std::nullopt;
  const auto address = Ipv4::parse(text.substr(0, colon));
  const auto port = parse_port(text.substr(colon + 1));
  if (!address || !port) return std::nullopt;
  return Endpoint{*address, *port};
}

std::string Endpoint::text() const { return fmt::format("{}:{}", address.text(), port); }

std::optional<AddressRange> AddressRange::parse(std::string_view text) {
  const std::size_t slash = text.find('/');
  const auto address = Ipv4::parse(text.substr(0, slash));
  const auto bits = slash == std::string_view::npos
                        ? std::optional<unsigned>{32}
                        : parse_decimal<unsigned>(text.substr(slash + 1));
  if (!address || !bits || *bits > 32) return std::nullopt;
  const auto host_mask = static_cast<std::uint32_t>((std::uint64_t{1} << (32 - *bits)) - 1);
  return AddressRange{{address->value & ~host_mask}, {address->value | host_mask}};
}

bool contains(std::span<const AddressRange> ranges, Ipv4 address) {
  return std::ranges::any_of(ranges, [&](const auto& range) { return range.contains(address); });
}

}  // namespace paddock::protocol
