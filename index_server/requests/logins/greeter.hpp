#pragma once

#include "paddock/index_server/state/catalog/catalog.hpp"
#include "paddock/index_server/state/clients/clients.hpp"
#include "paddock/protocol/server/server_messages.hpp"
#include "paddock/runtime/auth/secret.hpp"
#include "paddock/runtime/config/index_config.hpp"

namespace paddock::index_server {

/// What the index says about itself.
class Greeter {
 public:
  Greeter(const runtime::Secret& secret, const runtime::IndexConfig& config, const Clients& clients,
          const Catalog& catalog)
      : secret_(secret), config_(config), clients_(clients), catalog_(catalog) {}

  /// The frames that answer a login.
  Bytes greeting_for(const Client& client) const;
  protocol::ServerStatus status() const;

 private:
  const runtime::Secret& secret_;
  const runtime::IndexConfig& config_;
  const Clients& clients_;
  const Catalog& catalog_;
};

/// The hash by which clients know this index. It is the same after a restart, since a client bans a
/// peer whose hash changes.
protocol::UserHash server_hash(const runtime::Secret& secret);

}  // namespace paddock::index_server
