#pragma once

#include "paddock/protocol/core/address.hpp"

namespace paddock::protocol {

/// Obfuscates the UDP datagrams of one direction between two parties.
class DatagramKey {
 public:
  /// `udp_key` is the number that the server gave this client, or the challenge that asked for it.
  static DatagramKey to_server(std::uint32_t udp_key);
  static DatagramKey from_server(std::uint32_t udp_key);
  static DatagramKey between_peers(const UserHash& receiver, Ipv4 sender);

  Bytes seal(ByteView plain, const RandomSource& random) const;

  /// Nothing if the datagram was not sealed with this key.
  std::optional<Bytes> open(ByteView sealed) const;

 private:
  DatagramKey(Bytes prefix, std::uint32_t magic) : prefix_(std::move(prefix)), magic_(magic) {}

  Bytes prefix_;
  std::uint32_t magic_;
};

}  // namespace paddock::protocol
