#pragma once

#include <algorithm>
#include <optional>

#include "paddock/protocol/core/time.hpp"

// How a cache times a fetch. Its index needs the same figures, to tell from the cache's source
// requests whether the fetch goes on.

namespace paddock::runtime {

/// Between two requests for the file's sources.
inline protocol::Duration source_request_pause(protocol::Duration interval) {
  return std::clamp<protocol::Duration>(interval / 2, std::chrono::seconds(1),
                                        std::chrono::minutes(1));
}

/// How long a fetch may get no data before it is given up. `configured` is cache.fetch_timeout.
inline protocol::Duration fetch_timeout(protocol::Duration interval,
                                        std::optional<protocol::Duration> configured) {
  return configured.value_or(std::max<protocol::Duration>(2 * interval, std::chrono::seconds(30)));
}

}  // namespace paddock::runtime
