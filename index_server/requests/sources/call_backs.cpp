#include "paddock/index_server/requests/sources/call_backs.hpp"

#include "paddock/protocol/server/server_messages.hpp"

namespace paddock::index_server {

bool CallBacks::request(const Client& requester, ClientId target,
                        const std::optional<protocol::UserHash>& user) {
  const bool is_passed_on = pass_on(requester, target, user);
  (is_passed_on ? counters_.callbacks_passed_on : counters_.callbacks_failed).add();
  return is_passed_on;
}

bool CallBacks::pass_on(const Client& requester, ClientId target,
                        const std::optional<protocol::UserHash>& user) {
  if (!requester.id.is_high()) return false;
  if (const Client* called = find(target, user)) {
    if (called->link->is_congested()) return false;
    called->link->send(
        encode(protocol::CallbackRequested{chooser_.source_for(*called, requester)}));
    return true;
  }
  return remote_sites_.request_callback(requester, chooser_.source_for(requester, requester),
                                        target, user);
}

void CallBacks::request_for_site(const Source& requester, ClientId target,
                                 const protocol::UserHash& user) {
  const Client* called = find(target, user);
  if (called == nullptr) return;
  if (called->link->is_congested() || rules_.is_filtered(requester.id.address())) {
    return counters_.callbacks_failed.add();
  }
  called->link->send(encode(protocol::CallbackRequested{requester}));
}

const Client* CallBacks::find(ClientId id, const std::optional<protocol::UserHash>& user) {
  const Client* client = clients_.find_low_id(id);
  return client != nullptr && (!user || client->user == *user) ? client : nullptr;
}

}  // namespace paddock::index_server
