#pragma once

#include <absl/container/flat_hash_map.h>

#include "paddock/index_server/state/clients/clients.hpp"

namespace paddock::index_server {

/// LowIDs of this site that stand for clients of other sites, whose own numbers mean somebody else
/// here. They are counted down from the top of the range, as those of logins are counted up.
class LowIdAliases {
 public:
  /// A client, as its own site knows it.
  using Original = std::pair<ClientId, protocol::UserHash>;

  /// Never the original's own number. Nothing if there are too many.
  std::optional<ClientId> alias_for(const Original& original, Clients& clients, TimePoint now);
  /// Nothing if it is no alias.
  std::optional<Original> use(ClientId alias, TimePoint now);
  void forget_unused(TimePoint now);

 private:
  struct Entry {
    Original original;
    TimePoint used;
  };

  absl::flat_hash_map<ClientId, Entry> entries_;
  absl::flat_hash_map<Original, ClientId> aliases_;
  ClientId last_;
};

}  // namespace paddock::index_server
