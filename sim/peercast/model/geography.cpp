#include "paddock/sim/peercast/model/geography.hpp"

#include <cmath>

namespace paddock::sim {

Geography::Geography(const PeercastModel::Network& network, std::size_t hosts, std::size_t groups,
                     Random& random)
    : groups_(groups), group_(hosts) {
  // Between two random points of the unit square.
  constexpr double mean_distance = 0.5214;
  std::vector<std::pair<double, double>> places(groups);
  for (auto& place : places) place = {random.uniform(), random.uniform()};
  for (const auto& from : places) {
    for (const auto& to : places) {
      const double distance = std::hypot(from.first - to.first, from.second - to.second);
      seconds_per_byte_.push_back(1 / network.local_rate +
                                  distance / mean_distance / network.remote_rate);
    }
  }
  for (std::size_t& group : group_) group = random.below(groups);
}

}  // namespace paddock::sim
