#pragma once

#include "paddock/runtime/admin/metrics.hpp"

namespace paddock::cache_peer {

struct PublicationCounters {
  explicit PublicationCounters(runtime::Metrics& metrics);

  runtime::Counter checks_unchanged;
  runtime::Counter checks_changed;
  runtime::Counter checks_failed;
  runtime::Counter versions;
  runtime::Counter fetched_bytes;
  runtime::Counter sent_bytes;
  runtime::Counter copies_sent;
  runtime::Counter hooks;
  runtime::Counter refused_strangers;
  runtime::Counter refused_tokens;
};

}  // namespace paddock::cache_peer
