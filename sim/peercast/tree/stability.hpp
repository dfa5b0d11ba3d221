#pragma once

#include <algorithm>

#include "paddock/sim/peercast/model/script.hpp"

namespace paddock::sim {

/// Leaf sinking: each return lowers a host's stability, and time online raises it.
class Stability {
 public:
  Stability(const PeercastModel::Sinking& settings, std::size_t hosts)
      : settings_(settings), hosts_(hosts) {}

  void on_return(PeerIndex host, Time now) {
    hosts_[host] = {std::max(0.0, at(host, now) - settings_.penalty), now,
                    hosts_[host].session + 1};
  }

  /// Whether the host should not be a parent.
  [[nodiscard]] bool leaf_only(PeerIndex host, Time now) const {
    return settings_.enabled && hosts_[host].session > 0 && at(host, now) < settings_.leaf_only;
  }
  /// How often it has returned.
  [[nodiscard]] std::uint32_t session(PeerIndex host) const { return hosts_[host].session; }

 private:
  struct Host {
    double stability = 0.5;
    Time since = 0;
    std::uint32_t session = 0;
  };

  [[nodiscard]] double at(PeerIndex host, Time now) const {
    const Host& known = hosts_[host];
    return std::min(1.0,
                    known.stability + (now - known.since) / minute * settings_.gain_per_minute);
  }

  PeercastModel::Sinking settings_;
  std::vector<Host> hosts_;
};

}  // namespace paddock::sim
