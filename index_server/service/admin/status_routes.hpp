#pragma once

#include "paddock/index_server/timing.hpp"

namespace paddock::runtime {
class AdminServer;
class Metrics;
}  // namespace paddock::runtime

namespace paddock::index_server {

class Index;

/// Adds the routes that report on the index, and its gauges.
void add_status_routes(runtime::AdminServer& admin, runtime::Metrics& metrics, Index& index,
                       const Now& now);

}  // namespace paddock::index_server
