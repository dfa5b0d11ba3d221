#pragma once

#include <absl/container/flat_hash_map.h>
#include <absl/container/inlined_vector.h>

#include "paddock/index_server/state/clients/client.hpp"
#include "paddock/index_server/state/tables/slab.hpp"

namespace paddock::index_server {

/// What a source answer needs of a client, apart from the rest so that all of these stay in the
/// processor's cache. The id is 0 once the client has left.
struct Contact {
  ClientId id;
  std::uint16_t port = 0;
  /// It is on a slow radio link.
  bool is_slow = false;
};

/// Everyone who is logged in or has asked over UDP. A client's address in memory never changes.
class Clients {
 public:
  using Slots = absl::InlinedVector<ClientSlot, 2>;

  bool is_full() const { return slots_.size() >= Holding::most_slots; }

  /// Gives it a slot and a serial, and a subscriber without an id a LowID.
  Client& add(Client client);
  /// From now on it is nobody's source and cannot be found, but it keeps its slot.
  void mark_left(Client& client);
  void free_slot(ClientSlot slot) { slots_.remove(slot); }
  void set_slow(const Client& client, bool is_slow) {
    contacts_[static_cast<std::size_t>(client.slot)].is_slow = is_slow;
  }

  Client& operator[](ClientSlot slot) { return slots_[slot]; }
  const Client& operator[](ClientSlot slot) const { return slots_[slot]; }
  const Contact& contact(ClientSlot slot) const {
    return contacts_[static_cast<std::size_t>(slot)];
  }
  /// All slots are below this.
  std::uint32_t slot_limit() const { return slots_.id_limit(); }

  // These give null if there is no such client.
  Client* find(ClientRef client);
  Client* find_low_id(ClientId id);
  Client* find_visitor(Ipv4 address);
  Client* find_subscriber(Endpoint announced, const protocol::UserHash& user);
  /// The subscribers and the visitor there.
  Slots at(Ipv4 address) const;

  std::size_t subscriber_count() const { return subscribers_.size(); }
  std::size_t low_id_count() const { return low_ids_.size(); }
  std::size_t visitor_count() const { return visitors_.size(); }

 private:
  using Login = std::tuple<Ipv4, std::uint16_t, protocol::UserHash>;

  template <class Table, class Key>
  Client* look_up(const Table& table, const Key& key) {
    const auto found = table.find(key);
    return found == table.end() ? nullptr : &slots_[found->second];
  }
  ClientId unused_low_id();

  Slab<ClientSlot, Client> slots_;
  std::vector<Contact> contacts_;
  absl::flat_hash_map<Login, ClientSlot> subscribers_;
  absl::flat_hash_map<ClientId, ClientSlot> low_ids_;
  absl::flat_hash_map<Ipv4, ClientSlot> visitors_;
  absl::flat_hash_map<Ipv4, Slots> by_address_;
  std::uint64_t last_serial_ = 0;
  ClientId last_low_id_;
};

}  // namespace paddock::index_server
