#pragma once

#include "paddock/runtime/service/service.hpp"

namespace paddock::cache_peer {

class Publications;

/// Adds the publications' admin routes and gauges.
void serve_publications_api(const runtime::ServiceContext& context, Publications& publications);

}  // namespace paddock::cache_peer
