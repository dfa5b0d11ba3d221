#pragma once

#include "paddock/cache_peer/fetching/pins.hpp"
#include "paddock/runtime/service/service.hpp"

namespace paddock::cache_peer {

/// Adds /api/v1/pins.
void serve_pins(runtime::AdminServer& admin, const runtime::CacheConfig& config,
                const Inventory& inventory, const protocol::Downloads& downloads, Pins& pins);

}  // namespace paddock::cache_peer
