#pragma once

#include "paddock/runtime/config/values.hpp"

namespace paddock::runtime {

/// What the index says about a file's other sources once the cache can serve it.
enum class SourceHiding : std::uint8_t { exclusive, first, off };

/// The `index` section.
struct IndexConfig {
  // Fixed at start.
  protocol::Endpoint listen{{}, 4661};
  protocol::Endpoint admin{protocol::localhost, 4680};

  // A reload changes these.
  SourceHiding source_hiding = SourceHiding::exclusive;
  /// For each client. 0 turns every per-client rate limit off.
  std::uint32_t requests_per_minute = 600;
};

IndexConfig read_index_config(YamlMap section);

}  // namespace paddock::runtime
