#pragma once

#include "paddock/index_server/cluster/link/announcer.hpp"
#include "paddock/index_server/sources/chooser.hpp"

namespace paddock::index_server {

/// Asks a LowID client, of this site or another, to dial somebody.
class CallBacks {
 public:
  CallBacks(Directory& directory, const SourceChooser& chooser, const Announcer& announcer)
      : directory_(directory), chooser_(chooser), announcer_(announcer) {}

  /// False if it cannot be passed on. A cache gives `user`, since the clients that it meets may
  /// have their LowIDs from any site.
  bool request(const Client& requester, ClientId target,
               const std::optional<protocol::UserHash>& user = std::nullopt);
  void receive(const Call& call);

 private:
  /// Null if there is no such client here.
  const Client* find(ClientId id, const std::optional<protocol::UserHash>& user);

  Directory& directory_;
  const SourceChooser& chooser_;
  const Announcer& announcer_;
};

}  // namespace paddock::index_server
