#pragma once

#include <absl/container/flat_hash_map.h>

#include "paddock/cache_peer/metrics/cache_counters.hpp"
#include "paddock/cache_peer/network/access_list.hpp"
#include "paddock/protocol/transfer/download/downloads.hpp"
#include "paddock/runtime/config/cache_config.hpp"
#include "paddock/runtime/system/log.hpp"

namespace paddock::cache_peer {

/// Decides which incoming eD2k links to take, and counts the refusals.
class ConnectionFilter {
 public:
  ConnectionFilter(const runtime::CacheConfig& config, const AccessList& access,
                   const CacheCounters& counters, runtime::Log& log)
      : config_(config), access_(access), counters_(counters), log_(log) {}

  /// The address has `links` already. A stranger gets in only as a source that `downloads` expects.
  bool admit(protocol::Ipv4 address, std::size_t links, const protocol::Downloads& downloads,
             protocol::TimePoint now);

 private:
  /// Counts a new link. Returns how many the address has opened in this minute.
  std::size_t count_arrival(protocol::Ipv4 address, protocol::TimePoint now);

  const runtime::CacheConfig& config_;
  const AccessList& access_;
  const CacheCounters& counters_;
  runtime::Log& log_;
  absl::flat_hash_map<protocol::Ipv4, std::size_t> arrivals_;
  protocol::TimePoint minute_end_;
};

}  // namespace paddock::cache_peer
