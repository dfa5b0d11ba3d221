#pragma once

#include <cstdint>

namespace paddock::protocol {

/// Tags by which a client introduces itself, in a login and in a hello.
namespace identity_tag {
inline constexpr std::uint8_t nick = 0x01;
inline constexpr std::uint8_t protocol_version = 0x11;
inline constexpr std::uint8_t software = 0xFB;
}  // namespace identity_tag

inline constexpr std::uint32_t edonkey_version = 0x3C;

/// A client number that no known client uses, in the top byte, and version 0.50. Clients and
/// servers hold features back from lower versions.
inline constexpr std::uint32_t paddock_software = 0x70U << 24 | 50U << 10;

}  // namespace paddock::protocol
