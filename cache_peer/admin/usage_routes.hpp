#pragma once

#include "paddock/cache_peer/accounts/usage_recorder.hpp"

namespace paddock::cache_peer {

/// Adds /api/v1/usage.
void serve_usage(runtime::AdminServer& admin, UsageRecorder& usage);

}  // namespace paddock::cache_peer
