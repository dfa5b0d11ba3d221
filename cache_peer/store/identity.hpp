#pragma once

#include <filesystem>

#include "paddock/protocol/core/digest.hpp"

namespace paddock::cache_peer {

/// The cache's user hash, made at its first start. Clients ban an address whose hash changes, so it
/// has a file of its own, which outlasts a damaged database.
protocol::UserHash load_identity(const std::filesystem::path& path);

}  // namespace paddock::cache_peer
