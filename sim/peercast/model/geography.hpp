#pragma once

#include <vector>

#include "paddock/sim/consistency/flooding_overlay.hpp"
#include "paddock/sim/peercast/model/peercast_model.hpp"

namespace paddock::sim {

/// How long a message takes. Hosts are in groups, which lie at random in a square: within a group
/// the local rate holds, and between two at the average distance the remote rate.
class Geography {
 public:
  Geography(const PeercastModel::Network& network, std::size_t hosts, std::size_t groups,
            Random& random);

  [[nodiscard]] Time delay(PeerIndex from, PeerIndex to, ByteCount size) const {
    return static_cast<double>(size) * seconds_per_byte_[group_[from] * groups_ + group_[to]];
  }
  [[nodiscard]] std::size_t groups() const { return groups_; }

 private:
  std::size_t groups_;
  std::vector<std::size_t> group_;
  std::vector<double> seconds_per_byte_;
};

}  // namespace paddock::sim
