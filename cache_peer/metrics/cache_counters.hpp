#pragma once

#include <vector>

#include "paddock/protocol/transfer/upload/uploads.hpp"
#include "paddock/runtime/admin/metrics.hpp"

namespace paddock::cache_peer {

/// The cache's Prometheus counters.
struct CacheCounters {
  explicit CacheCounters(runtime::Metrics& metrics);

  /// Takes over the counts that the upload machine keeps itself.
  void catch_up(const protocol::Uploads::Totals& totals) const;

  runtime::Counter served_bytes;
  runtime::Counter served_wire_bytes;
  runtime::Counter fetched_bytes;
  runtime::Counter served_to_other_sites_bytes;
  runtime::Counter sent_to_caches_bytes;
  runtime::Counter taken_from_caches_bytes;
  runtime::Counter admissions;
  runtime::Counter fetches_completed;
  runtime::Counter bad_parts;
  runtime::Counter index_logins;
  /// By RemovalReason.
  std::vector<runtime::Counter> departures;

  runtime::Counter refused_strangers;
  runtime::Counter refused_filtered;
  runtime::Counter refused_over_limit;
  runtime::Counter refused_malformed;
  runtime::Counter refused_queue_full;
  runtime::Counter refused_too_fast;
  runtime::Counter refused_no_descriptors;

  runtime::Counter slots_given;
  runtime::Counter stall_call_backs;
  runtime::Counter broken_link_call_backs;
  runtime::Counter downloaders_given_up;
  runtime::Counter downloaders_unserved;
  runtime::Counter fetch_stalls;
  runtime::Counter read_throughs_started;
  runtime::Counter read_throughs_over_limit;
  runtime::Counter read_throughs_without_room;
  runtime::Counter read_throughs_failed_lately;
  runtime::Counter read_throughs_of_other_size;
};

}  // namespace paddock::cache_peer
