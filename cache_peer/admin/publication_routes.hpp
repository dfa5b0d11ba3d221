#pragma once

#include "paddock/cache_peer/network/transfers.hpp"
#include "paddock/runtime/service/service.hpp"

namespace paddock::cache_peer {

class Publications;

/// Adds /api/v1/publications, and the publications' gauges.
void serve_publications(const runtime::ServiceContext& context, const runtime::CacheConfig& config,
                        Publications& publications, const Transfers& transfers);

}  // namespace paddock::cache_peer
