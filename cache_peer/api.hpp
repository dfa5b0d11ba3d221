#pragma once

#include "paddock/cache_peer/counters.hpp"
#include "paddock/cache_peer/curation/curator.hpp"
#include "paddock/runtime/ed2k/peer_host.hpp"
#include "paddock/runtime/service/service.hpp"

namespace paddock::cache_peer {

/// What the admin port may look at. All of it outlives the port's last request.
struct CacheView {
  const runtime::Config& config;
  const Curator& curator;
  const runtime::PeerHost& host;
  const Counters& counters;
};

/// Adds the cache's /api/v1/ routes and its gauges.
void serve_api(const runtime::ServiceContext& context, const CacheView& view);

}  // namespace paddock::cache_peer
