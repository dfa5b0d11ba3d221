#pragma once

#include "paddock/cache_peer/fetching.hpp"

namespace paddock::cache_peer {

/// Adds the cache's /api/v1/ routes and its gauges.
void serve_api(const runtime::ServiceContext& context, const Parts& parts, Fetching& fetching);

}  // namespace paddock::cache_peer
