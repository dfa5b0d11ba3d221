#pragma once

#include "paddock/cache_peer/parts.hpp"

namespace paddock::cache_peer {

void add_gauges(runtime::Metrics& metrics, const Parts& parts);

}  // namespace paddock::cache_peer
