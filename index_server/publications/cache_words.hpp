#pragma once

#include "paddock/index_server/control/enforcer.hpp"

namespace paddock::index_server {

/// Takes what a cache says about publications. False for a packet of another kind.
bool receive_about_publications(Directory& directory, Enforcer& enforcer, Client& cache,
                                const protocol::Packet& packet);

}  // namespace paddock::index_server
