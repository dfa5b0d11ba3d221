#pragma once

#include "paddock/protocol/server/client_messages.hpp"
#include "paddock/protocol/server/server_messages.hpp"

// UDP between clients and servers, in its plain form. See DatagramKey for the obfuscated one.

namespace paddock::protocol {

/// A server's UDP ports, counted from its TCP port.
inline constexpr std::uint16_t udp_port_offset = 4;
inline constexpr std::uint16_t obfuscated_udp_port_offset = 12;

struct UdpStatusRequest {
  std::uint32_t challenge = 0;

  bool operator==(const UdpStatusRequest&) const = default;
};

struct UdpDescriptionRequest {
  /// Its lower half is description_mark. The old form has none.
  std::optional<std::uint32_t> challenge;

  bool operator==(const UdpDescriptionRequest&) const = default;
};

/// Read as a length it would be too long, which tells the new description from the old.
inline constexpr std::uint16_t description_mark = 0xF0FF;

struct UdpGetSources {
  /// Sizes are 0 in the form without them.
  std::vector<FileKey> files;
  bool with_sizes = true;

  bool operator==(const UdpGetSources&) const = default;
};

struct UdpSearch {
  enum class Form : std::uint8_t { first = 0x98, second = 0x92, third = 0x90 };

  SearchExpression expression;
  Form form = Form::first;
  /// Only the third form can say this.
  bool reads_compact_tags_and_large_files = false;

  bool operator==(const UdpSearch&) const = default;
};

using UdpRequest =
    std::variant<UnknownMessage, UdpStatusRequest, UdpDescriptionRequest, UdpGetSources, UdpSearch>;

struct UdpFeatures {
  bool many_files_per_request = false;
  bool second_search = false;
  bool compact_tags = false;
  bool unicode = false;
  bool sources_with_sizes = false;
  bool large_files = false;
  bool udp_obfuscation = false;
  bool tcp_obfuscation = false;

  bool operator==(const UdpFeatures&) const = default;
};

struct UdpStatus {
  std::uint32_t challenge = 0;
  std::uint32_t users = 0;
  std::uint32_t files = 0;
  std::uint32_t max_users = 0;
  /// Files that one client may offer.
  std::uint32_t soft_file_limit = 0;
  std::uint32_t hard_file_limit = 0;
  UdpFeatures features;
  std::uint32_t low_id_users = 0;
  std::uint16_t obfuscated_udp_port = 0;
  std::uint16_t obfuscated_tcp_port = 0;
  std::uint32_t udp_key = 0;

  bool operator==(const UdpStatus&) const = default;
};

struct UdpDescription {
  /// The request's. Without one this is the old form, which has no version.
  std::optional<std::uint32_t> challenge;
  std::string name;
  std::string description;
  std::string version;

  bool operator==(const UdpDescription&) const = default;
};

struct UdpFoundSources {
  std::vector<FoundSources> files;
  /// The datagram went on with something that could not be read.
  bool damaged = false;

  bool operator==(const UdpFoundSources&) const = default;
};

struct UdpSearchResults : FileRecords {
  bool operator==(const UdpSearchResults&) const = default;
};

using UdpAnswer =
    std::variant<UnknownMessage, UdpStatus, UdpDescription, UdpFoundSources, UdpSearchResults>;

/// These throw DecodeError if nothing in the datagram is sound.
UdpRequest decode_udp_request(ByteView datagram);
UdpAnswer decode_udp_answer(ByteView datagram);

Bytes encode(const UdpStatusRequest& request);
Bytes encode(const UdpDescriptionRequest& request);
Bytes encode(const UdpGetSources& request);
Bytes encode(const UdpSearch& search);
Bytes encode(const UdpStatus& status);
Bytes encode(const UdpDescription& description);

/// Fits any mobile link unfragmented, obfuscation included.
inline constexpr std::size_t datagram_budget = 1300;

/// These fill datagrams up to datagram_budget. An entry that is larger goes alone.
std::vector<Bytes> encode(const UdpFoundSources& found);
std::vector<Bytes> encode(const UdpSearchResults& results, TagForm form = TagForm::old);

}  // namespace paddock::protocol
