#include "paddock/index_server/presence/holders.hpp"

#include "paddock/index_server/presence/pseudonyms.hpp"
#include "paddock/runtime/ipc/cache_messages.hpp"

namespace paddock::index_server {
namespace {

Bytes holder_message(Ipv4 address, const Identity& identity) {
  return encode(runtime::AddressHolder{address, identity.imsi, identity.msisdn});
}

}  // namespace

void identify(Directory& directory, Client& client) {
  const Attachment* holder = directory.presence.find(client.address);
  client.pseudonym = pseudonym_of(directory.surroundings.secret, client.address, holder);
  if (holder == nullptr) return;
  directory.clients.set_slow(client, holder->access == Access::slow);
  if (!holder->is_introduced) announce_holder(directory, client.address);
}

void announce_holder(Directory& directory, Ipv4 address) {
  directory.presence.mark_introduced(address);
  const Attachment* holder = directory.presence.find(address);
  const Identity identity = holder == nullptr ? Identity() : holder->identity;
  directory.tell_caches(holder_message(address, identity));
  if (directory.line.is_on()) {
    directory.news.holders.push_back({address, identity.imsi, identity.msisdn});
  }
}

void announce_all_holders(const Directory& directory) {
  Bytes messages;
  directory.presence.for_each([&](Ipv4 address, const Attachment& holder) {
    if (holder.is_introduced) protocol::append(messages, holder_message(address, holder.identity));
  });
  if (!messages.empty()) directory.tell_caches(messages);
}

}  // namespace paddock::index_server
