#pragma once

#include "paddock/protocol/link/link.hpp"
#include "paddock/sim/load/load_model.hpp"
#include "paddock/sim/load/load_outcome.hpp"

namespace paddock::sim {

struct LoadTarget {
  protocol::HostAndPort index;
  /// Addresses of this machine, for the handsets.
  protocol::AddressRange addresses;
  /// Its cache reads every request through. Handsets can all reach each other, so no other setting
  /// reads anything through for them.
  bool reads_through = false;
};

/// Plays the requests of the first run of `compare` against running services. Each is a new
/// subscriber who logs in, downloads the file, shares it for a while and leaves.
/// Subscribers go to each site in turn. Each site has seeds of its own with all the files, so that
/// it could do without the others. `on_progress` is called a few times a second.
LoadOutcome run_load(const LoadModel& model, const std::vector<LoadTarget>& sites,
                     const RunContext& context,
                     const std::function<void(const LoadOutcome&)>& on_progress);

}  // namespace paddock::sim
