#include "paddock/index_server/state/clients/clients.hpp"

namespace paddock::index_server {

Client& Clients::add(Client client) {
  const ClientSlot slot = slots_.add();
  client.slot = slot;
  client.serial = ++last_serial_;
  if (client.kind == ClientKind::visitor) visitors_[client.address] = slot;
  if (client.kind == ClientKind::subscriber) {
    subscribers_[{client.address, client.port, client.user}] = slot;
    if (!client.id.is_high()) {
      client.id = unused_low_id();
      low_ids_[client.id] = slot;
    }
  }
  if (!client.is_ours()) by_address_[client.address].push_back(slot);
  contacts_.resize(slots_.id_limit());
  contacts_[static_cast<std::size_t>(slot)] = {client.id, client.port};
  return slots_[slot] = std::move(client);
}

void Clients::mark_left(Client& client) {
  if (client.kind == ClientKind::visitor) visitors_.erase(client.address);
  if (client.kind == ClientKind::subscriber) {
    subscribers_.erase({client.address, client.port, client.user});
    low_ids_.erase(client.id);
  }
  if (const auto found = by_address_.find(client.address); found != by_address_.end()) {
    Slots& slots = found->second;
    slots.erase(std::remove(slots.begin(), slots.end(), client.slot), slots.end());
    if (slots.empty()) by_address_.erase(found);
  }
  contacts_[static_cast<std::size_t>(client.slot)] = {};
  client.serial = 0;
  client.link = nullptr;
}

Client* Clients::find(ClientRef client) {
  return slots_[client.slot].serial == client.serial ? &slots_[client.slot] : nullptr;
}

Client* Clients::find_low_id(ClientId id) { return look_up(low_ids_, id); }

Client* Clients::find_visitor(Ipv4 address) { return look_up(visitors_, address); }

Client* Clients::find_subscriber(Endpoint announced, const protocol::UserHash& user) {
  return look_up(subscribers_, Login{announced.address, announced.port, user});
}

Clients::Slots Clients::at(Ipv4 address) const {
  const auto found = by_address_.find(address);
  return found == by_address_.end() ? Slots() : found->second;
}

/// Others remember a LowID for long, so one comes round again as late as possible.
ClientId Clients::unused_low_id() {
  do {
    last_low_id_.value = last_low_id_.value % (ClientId::first_high - 1) + 1;
  } while (low_ids_.contains(last_low_id_));
  return last_low_id_;
}

}  // namespace paddock::index_server
