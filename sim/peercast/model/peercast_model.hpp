#pragma once

#include <memory>

#include "paddock/policy/freshness/refresh_settings.hpp"
#include "paddock/sim/peercast/model/recorded_values.hpp"

namespace paddock::sim {

class ParameterReader;

/// To which children a full node passes a join request.
enum class Construction : std::uint8_t {
  random,
  round_robin,
  locality,
  roster,  ///< The first trees are laid out as the services do it; later joins go round-robin.
};

/// Who joins again when a parent has left, and where.
struct Recovery {
  /// Every descendant, or else only the children, with their subtrees.
  bool all = true;
  /// Or else at the source.
  bool via_grandfather = true;
};

/// The network and workload of Gao, Dynamic Data Consistency Maintenance in Peer-to-Peer Caching
/// System. docs/simulating/peercast.md explains each parameter.
struct PeercastModel {
  struct Values {
    /// Null for a random walk.
    std::shared_ptr<const RecordedValues> recorded;
    /// Whether changes come at the update interval rather than at recorded times.
    bool paced = true;
    std::size_t items = 50;
    double step = 0.1;
    /// At each source.
    Time update_interval = 1;
  };

  struct Interests {
    std::size_t fewest_items = 10;
    std::size_t most_items = 50;
    double strict_share = 0.5;
    /// Strict tolerances lie between the first two, and lax ones between the last two.
    double strictest = 0.01;
    double boundary = 0.1;
    double laxest = 0.99;
  };

  struct Network {
    Rate local_rate = 594.935 * 1024;
    Rate remote_rate = 3.6889 * 1024;
    ByteCount update_size = 100;
    ByteCount control_size = 1126;
    /// For each update that a peer sends.
    Time processing = 0.0125;
    std::size_t standing_links = 3;
    /// In updates received; 0 for never.
    std::size_t promotion_period = 50;
  };

  struct Tree {
    Construction construction = Construction::locality;
    std::size_t fan_out = 3;
    bool mixed_capacity = false;
    std::size_t offers = 4;
    bool preference_factor = true;
    bool missed_update_fix = true;
    bool load_balancing = true;
    /// In dependants over all items.
    std::size_t overload = 40;
    Recovery recovery;
    std::size_t backups = 3;
    Time heartbeat_interval = 5;
    Time heartbeat_timeout = 1;
  };

  struct Churn {
    bool enabled = true;
    Time longest_life = hour;
    double graceful_share = 0.5;
    double restless_share = 0;
    Time restless_life = 10;
  };

  /// A peer's stability runs from 0 to 1, and starts in the middle.
  struct Sinking {
    bool enabled = true;
    double penalty = 0.2;
    double gain_per_minute = 0.1;
    double leaf_only = 0.25;
  };

  struct Sources {
    std::size_t count = 10;
    /// Each is down once for this long.
    Time outage = 0;
    bool registry = true;
    /// How long peers keep a tree that has no source.
    Time hold = 2 * minute;
  };

  /// For Lan et al.'s schemes.
  struct Flooding {
    double connections = 3.5;
    std::size_t ttl = 10;
    policy::RefreshSettings refresh{.ttr_min = policy::Seconds(1), .ttr_max = policy::Seconds(60)};
  };

  std::size_t runs = 3;
  Time duration = 2 * minute;
  std::size_t peers = 500;
  Values values;
  Interests interests;
  Network network;
  Tree tree;
  Churn churn;
  Sinking sinking;
  Sources sources;
  Flooding flooding;
};

PeercastModel read_peercast_model(ParameterReader& reader,
                                  std::shared_ptr<const RecordedValues> recorded);

/// How long it takes to play all recorded values.
Time playing_time(const PeercastModel& model);

}  // namespace paddock::sim
