#pragma once

#include "paddock/protocol/link/link.hpp"

namespace paddock::protocol {

struct ListedServer {
  enum class Priority : std::uint8_t { high, normal, low };

  /// Its host name if the list has one, as the address beside that may be old.
  HostAndPort address;
  std::string name;
  Priority priority = Priority::normal;
  /// What the list's writer knew.
  bool obfuscates_udp = false;
  std::uint16_t obfuscated_tcp_port = 0;

  bool operator==(const ListedServer&) const = default;
};

struct ServerMet {
  /// In the file's order.
  std::vector<ListedServer> servers;
  /// Entries without an address or a port, and those that were counted but cannot be read.
  std::uint32_t damaged = 0;
};

/// Real lists have a few KiB.
inline constexpr std::size_t largest_server_met = std::size_t{8} << 20;

/// Takes the file plain, or in gzip or zip. Throws DecodeError if it is no server.met.
ServerMet parse_server_met(ByteView file);

}  // namespace paddock::protocol
