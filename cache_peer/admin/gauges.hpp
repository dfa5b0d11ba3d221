#pragma once

#include "paddock/cache_peer/parts.hpp"

namespace paddock::cache_peer {

/// The downloaders that have taken all that a fetch has so far.
std::size_t count_waiting(const Parts& parts);

void add_gauges(runtime::Metrics& metrics, const Parts& parts);

}  // namespace paddock::cache_peer
