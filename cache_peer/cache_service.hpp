#pragma once

#include "paddock/runtime/service/service.hpp"

namespace paddock::cache_peer {

std::unique_ptr<runtime::Service> start_cache(const runtime::ServiceContext& context,
                                              const runtime::Config& config);

/// Throws if a file that the cache would read at its start is bad.
void check_cache_files(const runtime::Config& config);

}  // namespace paddock::cache_peer
