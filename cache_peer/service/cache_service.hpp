#pragma once

#include "paddock/cache_peer/store/disk.hpp"
#include "paddock/runtime/service/service.hpp"

namespace paddock::cache_peer {

/// All of paddock-cache's main(), with the cached files on `disk`.
int run_cache(int argc, char** argv, const Disk& disk);

}  // namespace paddock::cache_peer
