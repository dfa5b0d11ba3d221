#pragma once

#include <string>

namespace paddock::runtime {
class AdminServer;
}

namespace paddock::index_server {

class Index;

/// Adds the index's routes under /api/v1/, and its gauges.
void add_admin_api(runtime::AdminServer& admin, Index& index, const std::string& site);

}  // namespace paddock::index_server
