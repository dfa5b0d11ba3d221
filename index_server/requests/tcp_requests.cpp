#include "paddock/index_server/requests/tcp_requests.hpp"

#include <fmt/core.h>

#include "paddock/protocol/core/overloaded.hpp"

namespace paddock::index_server {

void TcpRequests::receive(Client& client, const protocol::Packet& packet) {
  constexpr std::uint8_t search_opcode = 0x16;
  protocol::ClientMessage message;
  try {
    message = protocol::decode_client_message(packet);
  } catch (const protocol::DecodeError&) {
    if (packet.opcode == search_opcode) search_requests_.answer_with_nothing(client);
    throw;
  }
  receive_request(client, message);

  // A packet of its own would wake the client's radio for this alone.
  if (const TimePoint now = now_(); now - client.refreshed >= std::chrono::minutes(5)) {
    client.refreshed = now;
    client.link->send(encode(greeter_.status()));
  }
}

void TcpRequests::receive_request(Client& client, protocol::ClientMessage& message) {
  std::visit(
      protocol::Overloaded{
          [&](protocol::GetSources& request) { answer_sources(client, request); },
          [&](protocol::OfferFiles& offer) { offers_.take(client, offer); },
          [&](protocol::Search& search) {
            if (!allow(client, client.requests))
              return search_requests_.answer_with_nothing(client);
            search_requests_.search(client, std::move(search.expression));
          },
          [&](protocol::MoreResults&) {
            if (!allow(client, client.requests))
              return search_requests_.answer_with_nothing(client);
            search_requests_.next_page(client);
          },
          [&](protocol::RequestCallback& request) { pass_on_callback(client, request.target); },
          // Subscribers should stay here, so no other server is named.
          [&](protocol::GetServerList&) { client.link->send(encode(protocol::ServerList{})); },
          [&](auto&) { counters_.drops.add(RequestDrop::unknown_packet); },
      },
      message);
}

bool TcpRequests::allow(Client& client, RateLimit& rate) {
  const std::uint32_t limit = config_.requests_per_minute;
  if (client.is_ours() || rate.take(now_(), limit)) return true;
  counters_.drops.add(RequestDrop::rate_limit);
  if (!std::exchange(client.told.too_many_requests, true)) {
    client.link->send(encode(protocol::ServerText{fmt::format(
        "WARNING: Your client sends over {} requests a minute. The rest get empty answers.",
        limit)}));
  }
  return false;
}

void TcpRequests::answer_sources(Client& client, const protocol::GetSources& request) {
  client.wants_user_hashes = request.obfuscation;
  const bool is_forbidden =
      client.kind == ClientKind::cache && !enforcer_.let_cache_have(request.file);
  if (is_forbidden || !allow(client, client.requests)) {
    return outbox_.send_sources(client, request.file.hash, {});
  }
  if (auto sources = source_requests_.ask(client, request.file)) {
    outbox_.send_sources(client, request.file.hash, std::move(*sources));
  }
}

void TcpRequests::pass_on_callback(Client& client, ClientId target) {
  if (!allow(client, client.callbacks)) {
    counters_.callbacks_failed.add();
  } else if (call_backs_.request(client, target)) {
    return;
  }
  client.link->send(encode(protocol::CallbackFailed{}));
}

}  // namespace paddock::index_server
