#pragma once

#include <functional>

#include "paddock/protocol/link/link.hpp"
#include "paddock/runtime/config/config.hpp"

namespace paddock::cli {

/// How a local file gets into the cache.
struct CacheUpload {
  std::filesystem::path path;
  std::string name;
  /// Tells the cache to fetch the link, which names this process as its source.
  std::function<void(const protocol::FileLink&)> order;
  /// How much the cache has received, or nothing once there is no more to wait for.
  std::function<std::optional<std::uint64_t>(const protocol::FileKey&)> look;
};

/// Hashes the file, and serves it until the cache is done with it or makes no progress for two
/// minutes. False if a signal cut that short.
bool upload_to_cache(const runtime::Config& config, const CacheUpload& upload);

}  // namespace paddock::cli
