#pragma once

#include "paddock/protocol/core/address.hpp"
#include "paddock/protocol/hash/ed2k_hash.hpp"

namespace paddock::protocol {

/// A name or an address, and a port.
struct HostAndPort {
  std::string host;
  std::uint16_t port = 0;

  /// "host:port", where the port is not 0.
  static std::optional<HostAndPort> parse(std::string_view text);
  std::string text() const { return host + ':' + std::to_string(port); }

  bool operator==(const HostAndPort&) const = default;
};

struct FileLink {
  /// Text from anyone. It has no slash, but is not otherwise safe as a path.
  std::string name;
  FileKey file;
  Hashset hashset;
  std::optional<AichHash> aich_root;
  std::vector<HostAndPort> sources;

  bool operator==(const FileLink&) const = default;
};

/// Takes links as people paste them: in any letter case, with space around them, or with the bars
/// percent-encoded by a browser. Throws DecodeError.
FileLink parse_file_link(std::string_view text);
HostAndPort parse_server_link(std::string_view text);

std::string file_link(const FileLink& link);
std::string server_link(const HostAndPort& server);

}  // namespace paddock::protocol
