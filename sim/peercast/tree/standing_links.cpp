#include "paddock/sim/peercast/tree/standing_links.hpp"

#include <algorithm>

namespace paddock::sim {

StandingLinks::StandingLinks(const PeercastModel::Network& network, std::size_t hosts,
                             Random& random)
    : kept_(std::min(network.standing_links, hosts - 1)),
      period_(network.promotion_period),
      hosts_(hosts),
      uses_(hosts) {
  for (PeerIndex host = 0; host < hosts; ++host) start_afresh(host, random);
}

void StandingLinks::start_afresh(PeerIndex host, Random& random) {
  hosts_[host] = {};
  std::vector<PeerIndex>& kept = hosts_[host].kept;
  while (kept.size() < kept_) {
    const auto other = static_cast<PeerIndex>(random.below(hosts_.size()));
    if (other != host && std::ranges::count(kept, other) == 0) kept.push_back(other);
  }
}

void StandingLinks::count(PeerIndex host, PeerIndex other, bool advances_period) {
  if (period_ == 0) return;
  Host& counted = hosts_[host];
  counted.used.push_back(other);
  if (advances_period && ++counted.updates == period_) promote(counted);
}

bool StandingLinks::connects(PeerIndex a, PeerIndex b) const {
  return std::ranges::count(hosts_[a].kept, b) + std::ranges::count(hosts_[b].kept, a) > 0;
}

void StandingLinks::promote(Host& host) {
  // The links that stand start half a use ahead, so that only a busier one replaces them.
  std::vector<PeerIndex> candidates = host.kept;
  for (const PeerIndex other : candidates) uses_[other] = 1;
  for (const PeerIndex other : host.used) {
    if (uses_[other] == 0) candidates.push_back(other);
    uses_[other] += 2;
  }
  const auto end_of_best = candidates.begin() + static_cast<std::ptrdiff_t>(kept_);
  std::ranges::partial_sort(candidates, end_of_best, std::greater{},
                            [&](PeerIndex other) { return std::pair(uses_[other], other); });
  host.kept.assign(candidates.begin(), end_of_best);
  for (const PeerIndex other : candidates) uses_[other] = 0;
  host.used.clear();
  host.updates = 0;
}

}  // namespace paddock::sim
