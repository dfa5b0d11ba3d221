#pragma once

#include <array>

#include "paddock/sim/overlay/network/lookups.hpp"

namespace paddock::sim::overlay {

inline constexpr std::array all_cachings{Caching::none, Caching::independent, Caching::top};

struct NetworkFigures {
  /// In seconds.
  Figure join_latency;
  Figure store_latency;
  /// The messages that one departure and one join cost together.
  Figure upkeep_messages;
  /// In the order of `all_cachings`.
  std::array<LookupFigures, all_cachings.size()> lookups;
};

/// With one seed, every topology has the same peers, departures and lookups.
NetworkFigures run_network(const NetworkModel& model, Topology topology, std::uint64_t seed);

}  // namespace paddock::sim::overlay
