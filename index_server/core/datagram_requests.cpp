#include "paddock/index_server/core/datagram_requests.hpp"

#include "paddock/index_server/core/greeting.hpp"
#include "paddock/index_server/presence/holders.hpp"
#include "paddock/protocol/core/overloaded.hpp"
#include "paddock/protocol/obfuscation/datagram.hpp"
#include "paddock/runtime/auth/secret.hpp"
#include "paddock/runtime/system/version.hpp"

namespace paddock::index_server {
namespace {

constexpr std::size_t most_visitors = 100'000;
/// Clients put up to 35 in a datagram.
constexpr std::size_t most_files_per_datagram = 100;
/// Clients send from their TCP port plus this.
constexpr std::uint16_t client_udp_offset = 3;

/// A bare challenge and up to 15 bytes of padding.
bool is_key_request(ByteView datagram) { return datagram.size() >= 4 && datagram.size() <= 19; }

}  // namespace

void DatagramRequests::receive(ReturnPath path, ByteView datagram) {
  const auto& drops = directory_.counters.drops;
  directory_.counters.datagrams.add();
  const Ipv4 address = path.remote.address;
  if (directory_.gate.bar_to(address)) return drops.add(Drop::datagram_not_a_subscriber);
  Client* visitor = visitor_at(address);
  if (visitor == nullptr) return drops.add(Drop::datagram_no_room);
  if (!allow(*visitor)) return;

  const bool looks_plain =
      !datagram.empty() && protocol::Family{datagram[0]} == protocol::Family::edonkey;
  if (!looks_plain) {
    const std::uint32_t key = key_of(address);
    if (const auto plain = protocol::DatagramKey::to_server(key).open(datagram)) {
      path.key = key;
      return dispatch(*visitor, path, *plain);
    }
  }
  if (path.at_key_port && is_key_request(datagram)) {
    path.key = protocol::Reader(datagram).u32();
    return send_status(path, *path.key);
  }
  dispatch(*visitor, path, datagram);
}

Client* DatagramRequests::visitor_at(Ipv4 address) {
  Clients& clients = directory_.clients;
  Client* visitor = clients.find_visitor(address);
  if (visitor == nullptr) {
    if (clients.visitor_count() >= most_visitors || clients.is_full()) return nullptr;
    visitor = &clients.add({.kind = ClientKind::visitor,
                            .address = address,
                            .id = ClientId::of(address),
                            .arrived = directory_.now()});
    identify(directory_, *visitor);
  }
  visitor->refreshed = directory_.now();
  return visitor;
}

/// It follows from the address, so it needs no memory and outlasts a restart.
std::uint32_t DatagramRequests::key_of(Ipv4 address) const {
  const runtime::Signature signature =
      directory_.surroundings.secret.sign("udp key", protocol::Writer().address(address).take());
  // Clients take 0 for no key.
  return std::max(protocol::Reader(signature.bytes).u32(), 1U);
}

bool DatagramRequests::allow(Client& visitor) const {
  if (visitor.requests.take(directory_.now(), directory_.config.requests_per_minute)) return true;
  directory_.counters.drops.add(Drop::rate_limit);
  return false;
}

void DatagramRequests::dispatch(Client& visitor, const ReturnPath& path, ByteView plain) {
  protocol::UdpRequest request;
  try {
    request = protocol::decode_udp_request(plain);
  } catch (const protocol::DecodeError&) {
    return directory_.counters.drops.add(Drop::datagram_malformed);
  }
  // Late results and pushes take the way of the last question.
  const auto take_path = [&] {
    if (visitor.path.remote != path.remote) searches_.conclude(visitor);
    visitor.path = path;
    visitor.local_address = path.local;
    visitor.port = static_cast<std::uint16_t>(path.remote.port - client_udp_offset);
  };
  std::visit(protocol::Overloaded{
                 [&](const protocol::UnknownMessage&) {
                   directory_.counters.drops.add(Drop::unknown_packet);
                 },
                 [&](const protocol::UdpStatusRequest& ask) { send_status(path, ask.challenge); },
                 [&](const protocol::UdpDescriptionRequest& ask) {
                   send_description(path, ask.challenge);
                 },
                 [&](const protocol::UdpGetSources& ask) {
                   take_path();
                   send_sources(visitor, ask.files);
                 },
                 [&](protocol::UdpSearch& search) {
                   searches_.conclude(visitor);
                   take_path();
                   visitor.features.compact_tags = search.reads_compact_tags_and_large_files;
                   visitor.features.large_files = search.reads_compact_tags_and_large_files;
                   searches_.search(visitor, std::move(search.expression));
                 },
             },
             request);
}

void DatagramRequests::send_status(const ReturnPath& path, std::uint32_t challenge) const {
  const runtime::IndexConfig& config = directory_.config;
  const protocol::ServerStatus size = server_status(directory_);
  const std::uint32_t file_limit =
      config.limits_clients() ? config.files_per_client : config.max_sources;
  const protocol::UdpStatus status{
      .challenge = challenge,
      .users = size.users,
      .files = size.files,
      .max_users = config.max_clients,
      .soft_file_limit = file_limit,
      .hard_file_limit = file_limit,
      .features = {true, true, true, true, true, true, true, true},
      .low_id_users = static_cast<std::uint32_t>(directory_.clients.low_id_count()),
      .obfuscated_udp_port =
          static_cast<std::uint16_t>(config.listen.port + protocol::obfuscated_udp_port_offset),
      .obfuscated_tcp_port = config.listen.port,
      .udp_key = key_of(path.remote.address)};
  directory_.outbox.send_datagram(path, encode(status));
}

void DatagramRequests::send_description(const ReturnPath& path,
                                        std::optional<std::uint32_t> challenge) const {
  const runtime::IndexConfig& config = directory_.config;
  directory_.outbox.send_datagram(
      path, encode(protocol::UdpDescription{challenge, config.name, config.description,
                                            std::string(runtime::version())}));
}

void DatagramRequests::send_sources(Client& visitor, std::span<const FileKey> files) {
  protocol::UdpFoundSources found;
  for (std::size_t i = 0; i < std::min(files.size(), most_files_per_datagram); ++i) {
    // The datagram itself has paid for the first.
    if (i > 0 && !allow(visitor)) break;
    if (auto sources = sources_.ask(visitor, files[i]); sources && !sources->empty()) {
      found.files.push_back({files[i].hash, std::move(*sources)});
    }
  }
  for (const Bytes& datagram : encode(found)) {
    directory_.outbox.send_datagram(visitor.path, datagram);
  }
}

}  // namespace paddock::index_server
