#pragma once

#include "paddock/index_server/control/enforcer.hpp"

namespace paddock::index_server {

/// Adds an offer's sound records to the catalog, within the limits, and tells the client once of
/// anything that was left out.
void take_offer(Directory& directory, Pushes& pushes, Enforcer& enforcer, Client& client,
                const protocol::OfferFiles& offer);

}  // namespace paddock::index_server
