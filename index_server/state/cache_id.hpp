#pragma once

#include "paddock/index_server/vocabulary.hpp"
#include "paddock/protocol/wire/reader.hpp"

namespace paddock::index_server {

/// Outlasts restarts, so that a cache wins the same files again.
enum class CacheId : std::uint64_t {};

inline CacheId cache_id_of(const protocol::UserHash& user) {
  protocol::Reader halves(user.bytes);
  const std::uint64_t first = halves.u64();
  return CacheId{first ^ (halves.u64() * 0x9E3779B97F4A7C15)};
}

}  // namespace paddock::index_server
