#pragma once

#include "paddock/policy/settings.hpp"
#include "paddock/protocol/transfer/peer_node.hpp"
#include "paddock/runtime/config/cache_config.hpp"

// What the `cache` section means for each part of the cache.

namespace paddock::cache_peer {

policy::Settings policy_settings(const runtime::CacheConfig& cache);
protocol::UploadSettings upload_settings(const runtime::CacheConfig& cache);
protocol::DownloadSettings download_settings(const runtime::CacheConfig& cache);

/// Copies what may change while running into `running`, and returns the other keys that differ.
std::vector<std::string_view> reload_settings(runtime::CacheConfig& running,
                                              const runtime::CacheConfig& fresh);

}  // namespace paddock::cache_peer
