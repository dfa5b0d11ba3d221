#pragma once

#include "paddock/cli/site/site_service.hpp"

namespace paddock::cli {

/// Whether the answer of /api/v1/sites has more to say than one site with one cache.
bool has_company(const Json& cluster);

/// A table of the sites, with a line for each cache that is not up and for trouble with NATS.
std::string sites_text(const Json& cluster);

}  // namespace paddock::cli
