#pragma once

#include "paddock/index_server/requests/remote_sites.hpp"
#include "paddock/index_server/state/clients/clients.hpp"
#include "paddock/index_server/state/local_caches.hpp"
#include "paddock/index_server/state/presence/presence.hpp"
#include "paddock/runtime/auth/secret.hpp"

namespace paddock::index_server {

/// Passes on what the gateways have said about an address: to its clients, and to the caches.
class SubscriberIdentities {
 public:
  SubscriberIdentities(const runtime::Secret& secret, Presence& presence, Clients& clients,
                       const LocalCaches& caches, RemoteSites& remote_sites)
      : secret_(secret),
        presence_(presence),
        clients_(clients),
        caches_(caches),
        remote_sites_(remote_sites) {}

  /// Gives a subscriber or a visitor its pseudonym and its kind of access, and has the caches told
  /// who it is.
  void identify(Client& client);
  /// Tells the caches who has the address now, if anyone.
  void announce_holder(Ipv4 address);
  /// For a new link to a cache.
  void announce_all_holders() const;

 private:
  const runtime::Secret& secret_;
  Presence& presence_;
  Clients& clients_;
  const LocalCaches& caches_;
  RemoteSites& remote_sites_;
};

}  // namespace paddock::index_server
