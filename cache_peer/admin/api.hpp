#pragma once

#include "paddock/cache_peer/fetching.hpp"
#include "paddock/runtime/admin/http.hpp"

namespace paddock::cache_peer {

// These throw std::invalid_argument.
protocol::FileLink link_in_body(const runtime::HttpRequest& request);
std::vector<protocol::Source> sources_in(const protocol::FileLink& link);

/// Adds the cache's /api/v1/ routes and its gauges.
void serve_api(const runtime::ServiceContext& context, const Parts& parts, Fetching& fetching);

}  // namespace paddock::cache_peer
