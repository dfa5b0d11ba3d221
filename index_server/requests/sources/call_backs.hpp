#pragma once

#include "paddock/index_server/requests/remote_sites.hpp"
#include "paddock/index_server/requests/sources/chooser.hpp"
#include "paddock/index_server/state/clients/clients.hpp"
#include "paddock/index_server/state/counters.hpp"
#include "paddock/index_server/state/rules/rules.hpp"

namespace paddock::index_server {

/// Asks a LowID client, of this site or another, to dial somebody.
class CallBacks {
 public:
  CallBacks(const IndexCounters& counters, const Rules& rules, Clients& clients,
            RemoteSites& remote_sites, const SourceChooser& chooser)
      : counters_(counters),
        rules_(rules),
        clients_(clients),
        remote_sites_(remote_sites),
        chooser_(chooser) {}

  /// False if it cannot be passed on. A cache gives `user`, since the clients that it meets may
  /// have their LowIDs from any site.
  bool request(const Client& requester, ClientId target,
               const std::optional<protocol::UserHash>& user = std::nullopt);
  /// Another site asks for this, whether or not the client is here.
  void request_for_site(const Source& requester, ClientId target, const protocol::UserHash& user);

 private:
  bool pass_on(const Client& requester, ClientId target,
               const std::optional<protocol::UserHash>& user);
  /// Null if there is no such client here.
  const Client* find(ClientId id, const std::optional<protocol::UserHash>& user);

  const IndexCounters& counters_;
  const Rules& rules_;
  Clients& clients_;
  RemoteSites& remote_sites_;
  const SourceChooser& chooser_;
};

}  // namespace paddock::index_server
