#pragma once

#include <array>

#include "paddock/policy/freshness/refresh_settings.hpp"
#include "paddock/sim/model/content.hpp"

namespace paddock::sim {

/// Files that change equally often.
struct UpdateClass {
  const char* name = "";
  double share = 0;
  Time mean_interval = 0;
};

/// The network and workload of Lan et al., Consistency Maintenance in Peer-to-Peer File Sharing
/// Networks. docs/simulating/consistency.md explains each parameter.
struct ConsistencyModel {
  struct Churn {
    bool enabled = false;
    double offline_share = 0.5;
    Time disconnection_interval = 5;
    Time mean_offline = 2 * hour;
    Time repair_interval = 5 * minute;
  };

  /// How replicas behave.
  struct Rules {
    policy::RefreshSettings refresh;
    /// Whether `hybrid` follows equation 4 to the letter, so that its term is never negative.
    bool literal_equation_4 = false;
    bool push_checks_on_return = false;
    bool afca_waits = false;
    bool refetch = false;
    bool offer_possibly_stale = false;
  };

  std::size_t runs = 3;
  Time duration = 10 * hour;
  std::size_t peers = 500;
  double connections = 4;
  std::size_t initial_replicas = 10;
  std::size_t files = 5000;
  /// Without a flat head, one file gives so many of the answers that a run hangs on its luck.
  ZipfPopularity popularity{.exponent = 0.8, .shift = 20};
  /// The last has the files that the others leave.
  std::array<UpdateClass, 4> classes{{{"highly_mutable", 0.005, 15},
                                      {"very_mutable", 0.025, 7.5 * minute},
                                      {"mutable", 0.07, 30 * minute},
                                      {"immutable", 0.9, 24 * hour}}};
  /// Over all files. 0 leaves the classes at their own intervals.
  Time update_interval = 2;
  Time query_interval = 1;
  std::size_t query_ttl = 7;
  double download_share = 0.5;
  std::size_t push_ttl = 8;
  Churn churn;
  Rules rules;
};

ConsistencyModel read_consistency_model(ParameterReader& reader, policy::RefreshMode mode);

/// Each file's updates a second, most popular first. Every class is spread evenly over the ranks.
std::vector<double> update_rates(const ConsistencyModel& model);

}  // namespace paddock::sim
