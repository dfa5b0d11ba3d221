#pragma once

#include "paddock/policy/settings.hpp"
#include "paddock/sim/model/content.hpp"
#include "paddock/sim/overlay/network/peers.hpp"
#include "paddock/sim/scenario/parameter_reader.hpp"

namespace paddock::sim::overlay {

enum class Topology : std::uint8_t { hybrid, ring, flooding };

std::string to_string(Topology topology);

/// Peers that come and go, the files that they look up, and the caches that some of them run.
/// The paper gives no figures, so all of these are assumed.
struct NetworkModel {
  std::size_t runs = 1;
  Time duration = 3 * hour;
  Time warm_up = 2 * hour;

  /// Online at any time: a newcomer takes the place of each that goes.
  std::size_t peers = 1000;
  double s_peer_share = 0.9;
  std::size_t children = 3;
  std::size_t links = 3;
  std::size_t ttl = 7;
  bool fingers = true;
  Delays delays;

  /// The mean of an exponential stay; 0 if nobody goes.
  Time mean_stay = 2 * hour;
  double crash_share = 0.25;
  Time notice_after = 30;
  /// From when a file is known to be lost until somebody stores it again.
  Time store_again_after = 5 * minute;

  std::size_t files = 2000;
  ZipfPopularity popularity{.exponent = 0.8};
  double lookups_per_hour = 12;

  std::size_t caches = 20;
  std::size_t files_per_cache = 30;
  policy::Settings cache;
  std::size_t requests_per_copy = 0;
};

/// Reads the keys under `network`. The rest is taken from `shared`.
NetworkModel read_network_model(ParameterReader& reader, NetworkModel shared);

}  // namespace paddock::sim::overlay
