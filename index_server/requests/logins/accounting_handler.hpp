#pragma once

#include "paddock/index_server/requests/logins/logins.hpp"
#include "paddock/index_server/requests/logins/subscriber_identities.hpp"
#include "paddock/index_server/state/clients/client_filter.hpp"
#include "paddock/index_server/state/clients/clients.hpp"
#include "paddock/index_server/state/presence/presence.hpp"
#include "paddock/index_server/timing.hpp"

namespace paddock::index_server {

/// Applies the gateways' accounting, and dismisses the clients of an address that has lost its
/// holder.
class AccountingHandler {
 public:
  AccountingHandler(const Now& now, Presence& presence, ClientFilter& filter, Clients& clients,
                    SubscriberIdentities& identities, Logins& logins)
      : now_(now),
        presence_(presence),
        filter_(filter),
        clients_(clients),
        identities_(identities),
        logins_(logins) {}

  Presence::Outcome account(const AccountingRecord& record);
  /// Call this again and again while the presence is sweeping.
  void sweep_presence();
  /// Call this about once a second while accounting is on.
  void tidy_presence();

 private:
  void follow(const Presence::Change& change, Duration delay);

  const Now& now_;
  Presence& presence_;
  ClientFilter& filter_;
  Clients& clients_;
  SubscriberIdentities& identities_;
  Logins& logins_;
};

}  // namespace paddock::index_server
