#pragma once

#include "paddock/sim/engine/statistics.hpp"
#include "paddock/sim/peercast/model/script.hpp"

namespace paddock::sim {

/// Every message counts, in either direction.
struct MessageCounts {
  std::size_t updates = 0;
  std::size_t polls = 0;
  std::size_t heartbeats = 0;
  /// For joining and repairing trees.
  std::size_t upkeep = 0;
  /// Those of them that measure distances.
  std::size_t pings = 0;

  [[nodiscard]] std::size_t total() const { return updates + polls + heartbeats + upkeep; }
};

struct SchemeOutcome {
  double loss_of_fidelity = 0;
  MessageCounts messages;
  /// By host.
  std::vector<std::size_t> sent;

  // The rest is for trees only.

  /// Before the run starts.
  MessageCounts construction;
  Sample join_time;
  /// From losing a parent to having another, or from coming back to having one.
  Sample repair_time;
  /// Of the copies that are connected to their source at the end. Its children are at 1.
  Sample depth;
  std::size_t most_dependants = 0;
  std::size_t joins_at_source = 0;
  std::size_t backups_used = 0;
};

SchemeOutcome run_peercast(const PeercastModel& model, const Script& script, std::uint64_t seed);

/// Each source filters and sends to every peer itself, over standing links.
SchemeOutcome run_central(const PeercastModel& model, const Script& script, std::uint64_t seed);

/// Lan et al.'s push, adaptive pull or hybrid. Floods and answers to polls carry the value.
SchemeOutcome run_flooding(const PeercastModel& model, policy::RefreshMode mode,
                           const Script& script, std::uint64_t seed);

}  // namespace paddock::sim
