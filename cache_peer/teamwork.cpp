#include "paddock/cache_peer/teamwork.hpp"

#include "paddock/protocol/core/overloaded.hpp"
#include "paddock/runtime/system/log.hpp"

namespace paddock::cache_peer {
namespace {

void set_team(const Parts& parts, runtime::Team team) {
  std::vector<protocol::UserHash> users;
  users.reserve(team.caches.size());
  for (const runtime::Teammate& cache : team.caches) users.push_back(cache.user);
  parts.downloads().ledger().set_exempt(std::move(users));
  parts.team.set(std::move(team));
}

void follow_pin(const Parts& parts, const runtime::PinOrder& order) {
  const auto saved = [&log = parts.log](const std::string& failure) {
    if (!failure.empty()) log.error("{}", failure);
  };
  if (!order.is_pinned) {
    if (parts.curator.unpin(order.file.hash)) parts.store.remove_pins(order.file.hash, saved);
  } else if (order.file.has_valid_size() && !parts.curator.pins().contains(order.file)) {
    if (!parts.curator.pin_when_room(order.file, order.name)) {
      parts.log.warning("\"{}\" was pinned at another site, and waits for room here", order.name);
    }
    parts.store.add_pin({order.file, order.name, {}}, saved);
  }
}

void erase_for_index(const Parts& parts, const runtime::EraseOrder& order) {
  parts.usage.with_store(
      [&host = parts.host, order](runtime::UsageStore& store) -> runtime::Worker::Then {
        const runtime::Erased erased{order.ticket, store.erase(order.subscriber)};
        return [&host, erased] { host.server().send(runtime::encode_team_message(erased)); };
      },
      [&log = parts.log](const std::string& cause) {
        log.error("usage records could not be erased: {}", cause);
      });
}

}  // namespace

bool receive_about_team(const Parts& parts, const protocol::Packet& packet) {
  auto message = runtime::decode_team_message(packet);
  if (!message) return false;
  std::visit(protocol::Overloaded{
                 [&](runtime::Team& team) { set_team(parts, std::move(team)); },
                 [&](runtime::PinOrder& order) { follow_pin(parts, order); },
                 [&](runtime::EraseOrder& order) { erase_for_index(parts, order); },
                 [](auto&) {},
             },
             *message);
  return true;
}

protocol::Bytes callback_request(const Team& team, const protocol::Source& client) {
  if (!team.exists() || !client.user) return encode(protocol::RequestCallback{client.id});
  return runtime::encode_team_message(runtime::CallWanted{client.id, *client.user});
}

}  // namespace paddock::cache_peer
