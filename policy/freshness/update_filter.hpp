#pragma once

// PeerCast's filter: which updates a parent in a dissemination tree passes on to a child.
//
// A tolerance says how far a member may be from the owner: in value, in versions or in seconds.
// The owner's is 0. A parent may itself be off by its own tolerance without knowing, so a child
// can be allowed only the difference of the two. Comparing with the child's whole tolerance
// instead loses updates (the missed-update problem).

#include <algorithm>
#include <cmath>

#include "paddock/policy/freshness/replica_status.hpp"

namespace paddock::policy {

struct Tolerances {
  double parent = 0;
  double child = 0;
};

/// How far the child may be from its parent. For tolerances in seconds, this is how long the
/// parent may hold a new version back.
constexpr double forwarding_slack(Tolerances tolerances) {
  return std::max(0.0, tolerances.child - tolerances.parent);
}

/// Whether a parent that now has `value` sends it to a child that was last sent `last_sent`.
inline bool should_forward(double value, double last_sent, Tolerances tolerances) {
  return value != last_sent && std::abs(value - last_sent) >= forwarding_slack(tolerances);
}

/// The same for tolerances in versions, where n allows a member to be exactly n behind.
constexpr bool should_forward_version(Version version, Version last_sent, Tolerances tolerances) {
  return version > last_sent &&
         static_cast<double>(version - last_sent) > forwarding_slack(tolerances);
}

}  // namespace paddock::policy
