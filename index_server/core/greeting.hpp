#pragma once

#include "paddock/index_server/core/directory.hpp"

namespace paddock::index_server {

/// The frames that answer a login.
Bytes greeting_for(const Directory& directory, const Client& client);

protocol::ServerStatus server_status(const Directory& directory);

/// The hash by which clients know this index. It is the same after a restart, since a client bans a
/// peer whose hash changes.
protocol::UserHash server_hash(const runtime::Secret& secret);

}  // namespace paddock::index_server
