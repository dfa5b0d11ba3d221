#pragma once

#include "paddock/protocol/core/digest.hpp"

namespace paddock::protocol {

struct Ipv4 {
  /// a.b.c.d with `a` in the top byte, so that addresses sort as people read them.
  std::uint32_t value = 0;

  /// Four decimal octets. Leading zeros do not make one octal.
  static std::optional<Ipv4> parse(std::string_view text);
  std::string text() const;

  constexpr bool is_unspecified() const { return value == 0; }
  constexpr bool is_loopback() const { return value >> 24 == 127; }

  auto operator<=>(const Ipv4&) const = default;

  template <class State>
  friend State AbslHashValue(State state, Ipv4 address) {
    return State::combine(std::move(state), address.value);
  }
};

inline constexpr Ipv4 localhost{0x7F000001};

struct Endpoint {
  Ipv4 address;
  std::uint16_t port = 0;

  /// "a.b.c.d:port"
  static std::optional<Endpoint> parse(std::string_view text);
  std::string text() const;

  auto operator<=>(const Endpoint&) const = default;
};

/// Both ends are included.
struct AddressRange {
  Ipv4 first;
  Ipv4 last;

  /// "a.b.c.d/bits", or one address. Host bits are ignored.
  static std::optional<AddressRange> parse(std::string_view text);

  constexpr bool contains(Ipv4 address) const {
    return first.value <= address.value && address.value <= last.value;
  }
  auto operator<=>(const AddressRange&) const = default;
};

bool contains(std::span<const AddressRange> ranges, Ipv4 address);

/// A HighID is the address of a client that accepts connections. A LowID is a number that one
/// server gave to a client that does not.
struct ClientId {
  std::uint32_t value = 0;

  static constexpr std::uint32_t first_high = 1U << 24;

  /// An address that ends in .0 gives a number in the LowID range, so it has no HighID.
  static constexpr ClientId of(Ipv4 address) { return {__builtin_bswap32(address.value)}; }

  constexpr bool is_high() const { return value >= first_high; }
  constexpr Ipv4 address() const { return {__builtin_bswap32(value)}; }

  auto operator<=>(const ClientId&) const = default;

  template <class State>
  friend State AbslHashValue(State state, ClientId id) {
    return State::combine(std::move(state), id.value);
  }
};

/// What a client says about obfuscated links.
struct CryptOptions {
  bool supported = false;
  bool requested = false;
  bool required = false;

  /// The three lowest bits, in the order above, wherever they stand on the wire.
  static constexpr CryptOptions from_bits(std::uint32_t bits) {
    return {(bits & 1) != 0, (bits & 2) != 0, (bits & 4) != 0};
  }
  constexpr std::uint8_t bits() const {
    return static_cast<std::uint8_t>((supported ? 1 : 0) | (requested ? 2 : 0) |
                                     (required ? 4 : 0));
  }
  bool operator==(const CryptOptions&) const = default;
};

/// How to reach a client.
struct Source {
  ClientId id;
  std::uint16_t port = 0;
  CryptOptions crypt;
  /// The key to an obfuscated link.
  std::optional<UserHash> user;

  Endpoint endpoint() const { return {id.address(), port}; }
  bool operator==(const Source&) const = default;
};

std::optional<std::uint16_t> parse_port(std::string_view text);

}  // namespace paddock::protocol
