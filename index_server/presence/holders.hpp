#pragma once

#include "paddock/index_server/core/directory.hpp"

// Passes on what the gateways have said about an address: to its clients, and to the cache.

namespace paddock::index_server {

/// Gives a subscriber or a visitor its pseudonym and its kind of access, and has the cache told
/// who it is.
void identify(Directory& directory, Client& client);

/// Tells the cache who has the address now, if anyone.
void announce_holder(Directory& directory, Ipv4 address);
/// For a new link to the cache.
void announce_all_holders(const Directory& directory);

}  // namespace paddock::index_server
