#include "paddock/index_server/sources/call_backs.hpp"

namespace paddock::index_server {

bool CallBacks::request(const Client& requester, ClientId target,
                        const std::optional<protocol::UserHash>& user) {
  if (!requester.id.is_high()) return false;
  if (const Client* called = find(target, user)) {
    if (called->link->is_congested()) return false;
    called->link->send(
        encode(protocol::CallbackRequested{chooser_.source_for(*called, requester)}));
    return true;
  }
  auto original = directory_.aliases.use(target, directory_.now());
  if (user && (!original || original->second != *user)) original = {target, *user};
  if (!original || !directory_.line.has_company()) return false;
  Source dialled = chooser_.source_for(requester, requester);
  if (const CacheStatus* cache = directory_.cache_at(requester.slot)) {
    dialled.id = ClientId::of(announcer_.address_of(*cache));
  }
  return directory_.line.send(SiteId::everyone, Call{original->first, original->second, dialled});
}

void CallBacks::receive(const Call& call) {
  const Client* called = find(call.id, call.user);
  if (called == nullptr) return;
  if (called->link->is_congested() || directory_.rules.is_filtered(call.requester.id.address())) {
    return directory_.counters.callbacks_failed.add();
  }
  called->link->send(encode(protocol::CallbackRequested{call.requester}));
}

const Client* CallBacks::find(ClientId id, const std::optional<protocol::UserHash>& user) {
  const Client* client = directory_.clients.find_low_id(id);
  return client != nullptr && (!user || client->user == *user) ? client : nullptr;
}

}  // namespace paddock::index_server
