#pragma once

#include "paddock/cache_peer/fetching/fetcher.hpp"
#include "paddock/protocol/transfer/peer_node.hpp"
#include "paddock/runtime/service/service.hpp"

namespace paddock::cache_peer {

/// Adds /api/v1/files, /api/v1/events and /api/v1/waiters.
void serve_files(const runtime::ServiceContext& context, const Inventory& inventory,
                 const Fetcher& fetcher, const protocol::PeerNode& node,
                 const FileEventLog& events);

}  // namespace paddock::cache_peer
