#include "paddock/index_server/requests/datagram_requests.hpp"

#include "paddock/protocol/core/overloaded.hpp"
#include "paddock/protocol/obfuscation/datagram.hpp"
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
  const auto& drops = counters_.drops;
  counters_.datagrams.add();
  const Ipv4 address = path.remote.address;
  if (filter_.bar_to(address)) return drops.add(RequestDrop::datagram_not_a_subscriber);
  Client* visitor = visitor_at(address);
  if (visitor == nullptr) return drops.add(RequestDrop::datagram_no_room);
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
  Client* visitor = clients_.find_visitor(address);
  if (visitor == nullptr) {
    if (clients_.visitor_count() >= most_visitors || clients_.is_full()) return nullptr;
    visitor = &clients_.add({.kind = ClientKind::visitor,
                             .address = address,
                             .id = ClientId::of(address),
                             .arrived = now_()});
    identities_.identify(*visitor);
  }
  visitor->refreshed = now_();
  return visitor;
}

/// It follows from the address, so it needs no memory and outlasts a restart.
std::uint32_t DatagramRequests::key_of(Ipv4 address) const {
  const runtime::Signature signature =
      secret_.sign("udp key", protocol::Writer().address(address).take());
  // Clients take 0 for no key.
  return std::max(protocol::Reader(signature.bytes).u32(), 1U);
}

bool DatagramRequests::allow(Client& visitor) const {
  if (visitor.requests.take(now_(), config_.requests_per_minute)) return true;
  counters_.drops.add(RequestDrop::rate_limit);
  return false;
}

void DatagramRequests::dispatch(Client& visitor, const ReturnPath& path, ByteView plain) {
  protocol::UdpRequest request;
  try {
    request = protocol::decode_udp_request(plain);
  } catch (const protocol::DecodeError&) {
    return counters_.drops.add(RequestDrop::datagram_malformed);
  }
  // Late results and pushes take the way of the last question.
  const auto take_path = [&] {
    if (visitor.path.remote != path.remote) search_requests_.conclude(visitor);
    visitor.path = path;
    visitor.local_address = path.local;
    visitor.port = static_cast<std::uint16_t>(path.remote.port - client_udp_offset);
  };
  std::visit(protocol::Overloaded{
                 [&](const protocol::UnknownMessage&) {
                   counters_.drops.add(RequestDrop::unknown_packet);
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
                   search_requests_.conclude(visitor);
                   take_path();
                   visitor.features.compact_tags = search.reads_compact_tags_and_large_files;
                   visitor.features.large_files = search.reads_compact_tags_and_large_files;
                   search_requests_.search(visitor, std::move(search.expression));
                 },
             },
             request);
}

void DatagramRequests::send_status(const ReturnPath& path, std::uint32_t challenge) const {
  const protocol::ServerStatus size = greeter_.status();
  const std::uint32_t file_limit =
      config_.limits_clients() ? config_.files_per_client : config_.max_sources;
  const protocol::UdpStatus status{
      .challenge = challenge,
      .users = size.users,
      .files = size.files,
      .max_users = config_.max_clients,
      .soft_file_limit = file_limit,
      .hard_file_limit = file_limit,
      .features = {true, true, true, true, true, true, true, true},
      .low_id_users = static_cast<std::uint32_t>(clients_.low_id_count()),
      .obfuscated_udp_port =
          static_cast<std::uint16_t>(config_.listen.port + protocol::obfuscated_udp_port_offset),
      .obfuscated_tcp_port = config_.listen.port,
      .udp_key = key_of(path.remote.address)};
  outbox_.send_datagram(path, encode(status));
}

void DatagramRequests::send_description(const ReturnPath& path,
                                        std::optional<std::uint32_t> challenge) const {
  outbox_.send_datagram(
      path, encode(protocol::UdpDescription{challenge, config_.name, config_.description,
                                            std::string(runtime::version())}));
}

void DatagramRequests::send_sources(Client& visitor, std::span<const FileKey> files) {
  protocol::UdpFoundSources found;
  for (std::size_t i = 0; i < std::min(files.size(), most_files_per_datagram); ++i) {
    // The datagram itself has paid for the first.
    if (i > 0 && !allow(visitor)) break;
    if (auto sources = source_requests_.ask(visitor, files[i]); sources && !sources->empty()) {
      found.files.push_back({files[i].hash, std::move(*sources)});
    }
  }
  for (const Bytes& datagram : encode(found)) {
    outbox_.send_datagram(visitor.path, datagram);
  }
}

}  // namespace paddock::index_server
