#include "paddock/protocol/lists/server_met.hpp"

#include <fmt/core.h>

#include "paddock/protocol/lists/archive.hpp"
#include "paddock/protocol/server/server_messages.hpp"

namespace paddock::protocol {
namespace {

namespace met_tag {
constexpr std::uint8_t priority = 0x0E;
constexpr std::uint8_t host_name = 0x85;
constexpr std::uint8_t udp_flags = 0x92;
constexpr std::uint8_t obfuscated_tcp_port = 0x97;
}  // namespace met_tag

ListedServer::Priority priority_in(const Tag& tag) {
  if (tag.number == 1) return ListedServer::Priority::high;
  return tag.number == 2 ? ListedServer::Priority::low : ListedServer::Priority::normal;
}

std::optional<ListedServer> read_listed_server(Reader& in) {
  constexpr std::uint32_t udp_obfuscation_flag = 0x200;
  const Endpoint endpoint = in.endpoint();
  ListedServer server;
  std::string host;
  read_tags(in, [&](const Tag& tag) {
    // Text may come twice, the second time in a legacy encoding.
    if (tag.id == server_tag::name && server.name.empty()) server.name = tag.text();
    if (tag.id == met_tag::host_name && host.empty()) host = tag.text();
    if (tag.id == met_tag::priority) server.priority = priority_in(tag);
    if (tag.id == met_tag::udp_flags)
      server.obfuscates_udp = (tag.number & udp_obfuscation_flag) != 0;
    if (tag.id == met_tag::obfuscated_tcp_port && tag.number <= UINT16_MAX) {
      server.obfuscated_tcp_port = static_cast<std::uint16_t>(tag.number);
    }
  });
  auto address = HostAndPort::parse(fmt::format("{}:{}", host, endpoint.port));
  if (!address && !endpoint.address.is_unspecified()) address = HostAndPort::parse(endpoint.text());
  if (!address) return std::nullopt;
  server.address = *address;
  return server;
}

}  // namespace

ServerMet parse_server_met(ByteView file) {
  const Bytes plain = unwrap_list(file, largest_server_met);
  if (plain.size() < 5) throw DecodeError("this is too short to be a server.met");
  Reader in(plain);
  if (const std::uint8_t header = in.u8(); header != 0xE0 && header != 0x0E) {
    throw DecodeError(
        fmt::format("this is not a server.met: it starts with byte {:02X}, not E0 or 0E", header));
  }
  const std::uint32_t count = in.u32();
  ServerMet list;
  try {
    for (std::uint32_t i = 0; i < count; ++i) {
      if (auto server = read_listed_server(in)) list.servers.push_back(std::move(*server));
    }
  } catch (const DecodeError& cause) {
    // Entries have no length field, so nothing after a bad one can be found.
    if (list.servers.empty()) {
      throw DecodeError(fmt::format("no server in it can be read: {}", cause.what()));
    }
  }
  list.damaged = count - static_cast<std::uint32_t>(list.servers.size());
  return list;
}

}  // namespace paddock::protocol
