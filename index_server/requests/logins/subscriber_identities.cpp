#include "paddock/index_server/requests/logins/subscriber_identities.hpp"

#include "paddock/index_server/state/presence/pseudonyms.hpp"
#include "paddock/runtime/ipc/cache_messages.hpp"

namespace paddock::index_server {
namespace {

Bytes holder_message(Ipv4 address, const Identity& identity) {
  return encode(runtime::AddressHolder{address, identity.imsi, identity.msisdn});
}

}  // namespace

void SubscriberIdentities::identify(Client& client) {
  const Attachment* holder = presence_.find(client.address);
  client.pseudonym = pseudonym_of(secret_, client.address, holder);
  if (holder == nullptr) return;
  clients_.set_slow(client, holder->access == RadioAccess::slow);
  if (!holder->is_introduced) announce_holder(client.address);
}

void SubscriberIdentities::announce_holder(Ipv4 address) {
  presence_.mark_introduced(address);
  const Attachment* holder = presence_.find(address);
  const Identity identity = holder == nullptr ? Identity() : holder->identity;
  caches_.tell_all(holder_message(address, identity));
  remote_sites_.announce_holder({address, identity.imsi, identity.msisdn});
}

void SubscriberIdentities::announce_all_holders() const {
  Bytes messages;
  presence_.for_each([&](Ipv4 address, const Attachment& holder) {
    if (holder.is_introduced) protocol::append(messages, holder_message(address, holder.identity));
  });
  if (!messages.empty()) caches_.tell_all(messages);
}

}  // namespace paddock::index_server
