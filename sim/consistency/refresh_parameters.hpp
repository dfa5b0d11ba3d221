#pragma once

#include "paddock/policy/freshness/refresh_settings.hpp"

namespace paddock::sim {

class ParameterReader;

/// Reads the keys under `pull` that tune the TTR, over the given defaults.
void read_refresh_settings(ParameterReader& reader, policy::RefreshSettings& settings);

}  // namespace paddock::sim
