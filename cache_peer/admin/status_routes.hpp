#pragma once

#include "paddock/cache_peer/accounts/savings.hpp"
#include "paddock/cache_peer/inventory/inventory.hpp"
#include "paddock/cache_peer/metrics/cache_counters.hpp"
#include "paddock/runtime/ed2k/peer_host.hpp"
#include "paddock/runtime/service/service.hpp"

namespace paddock::cache_peer {

/// Adds /api/v1/status, and the gauges with the same figures.
void serve_status(const runtime::ServiceContext& context, const runtime::Config& config,
                  const Inventory& inventory, const runtime::PeerHost& host,
                  const CacheCounters& counters, const Savings& savings);

}  // namespace paddock::cache_peer
