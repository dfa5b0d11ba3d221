#pragma once

#include "paddock/cache_peer/parts.hpp"

namespace paddock::cache_peer {

/// Carries out what the index says about other caches and sites. False for a packet of another
/// kind. Throws DecodeError.
bool receive_about_team(const Parts& parts, const protocol::Packet& packet);

/// The request to the index for a LowID client to call.
protocol::Bytes callback_request(const Team& team, const protocol::Source& client);

}  // namespace paddock::cache_peer
