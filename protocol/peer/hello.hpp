#pragma once

#include "paddock/protocol/wire/frame.hpp"

// How peers introduce themselves.

namespace paddock::protocol {

struct PeerFeatures {
  /// The peer speaks the eMule family of packets. A hello carries the rest only with this.
  bool emule = false;
  bool aich = false;
  bool compression = false;
  bool multipacket = false;
  bool large_files = false;
  /// Asks aMule to request up to 32 ranges at once.
  bool long_requests = false;
  std::uint8_t udp_version = 0;
  std::uint16_t udp_port = 0;
  CryptOptions crypt;
  /// Only read, never announced.
  bool is_amule = false;

  bool operator==(const PeerFeatures&) const = default;
};

/// A hello of ours never announces extended requests, source exchange or secure identification,
/// so peers send none of them.
struct Hello {
  /// The dialler sends a hello, and the listener the answer.
  bool is_answer = false;
  UserHash user;
  ClientId id;
  std::uint16_t port = 0;
  std::string nick;
  PeerFeatures features;
  /// The server that the peer is logged in to, or zeros.
  Endpoint server;

  bool operator==(const Hello&) const = default;
};

/// How eMules announced their features before the hello had room for them.
struct MuleInfo {
  bool is_answer = false;
  bool compression = false;

  bool operator==(const MuleInfo&) const = default;
};

namespace hello_op {
inline constexpr std::uint8_t hello = 0x01;
inline constexpr std::uint8_t answer = 0x4C;
inline constexpr std::uint8_t mule_info = 0x01;
inline constexpr std::uint8_t mule_info_answer = 0x02;
}  // namespace hello_op

Hello read_hello(Reader& in, bool is_answer);
/// Nothing for aMule's variant, which names only its operating system.
std::optional<MuleInfo> read_mule_info(Reader& in, bool is_answer);

Bytes encode(const Hello& hello);
Bytes encode(const MuleInfo& info);

}  // namespace paddock::protocol
