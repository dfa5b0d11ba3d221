#include "paddock/sim/overlay/network/links.hpp"

#include <algorithm>
#include <bit>
#include <utility>

namespace paddock::sim::overlay {

void Links::connect(PeerId a, PeerId b) {
  const Milliseconds delay = peers_.delay(a, b);
  links_.resize(peers_.count());
  links_[a].push_back({b, delay});
  links_[b].push_back({a, delay});
  if (delay >= arrivals_.size()) arrivals_.resize(std::bit_ceil(std::size_t{delay} + 1));
}

std::vector<PeerId> Links::isolate(PeerId peer) {
  links_.resize(peers_.count());
  std::vector<PeerId> neighbours;
  for (const Link& link : std::exchange(links_[peer], {})) {
    std::erase_if(links_[link.peer], [peer](const Link& back) { return back.peer == peer; });
    neighbours.push_back(link.peer);
  }
  return neighbours;
}

bool Links::are_connected(PeerId a, PeerId b) const {
  return std::ranges::find(of(a), b, &Link::peer) != of(a).end();
}

bool Links::flood(PeerId origin, PeerId keeper, std::size_t ttl, OperationCost& cost) {
  visits_.resize(peers_.count());
  visits_[origin] = {.flood = ++floods_};
  arrivals_[0].push_back(origin);
  under_way_ = 1;
  bool found = false;
  for (std::uint64_t now = 0; under_way_ > 0; ++now) {
    // Every link takes time, so nothing is added to this list while it is read.
    std::vector<PeerId>& arriving = arrivals_[now & (arrivals_.size() - 1)];
    for (const PeerId peer : arriving) {
      const bool overtaken = visits_[peer].time != now;
      if (overtaken || !peers_.is_up(peer)) continue;
      if (peer == keeper) {
        found = true;
        cost.wait(now);
      } else if (visits_[peer].hops < ttl) {
        pass_on(peer, cost);
      }
    }
    under_way_ -= arriving.size();
    arriving.clear();
  }
  return found;
}

void Links::pass_on(PeerId peer, OperationCost& cost) {
  const Visit here = visits_[peer];
  const std::vector<Link>& links = of(peer);
  for (const Link& link : links) {
    Visit& there = visits_[link.peer];
    const std::uint64_t arrival = here.time + link.delay;
    if (there.flood == floods_ && there.time <= arrival) continue;
    there = {.flood = floods_, .time = arrival, .hops = here.hops + 1};
    arrivals_[arrival & (arrivals_.size() - 1)].push_back(link.peer);
    ++under_way_;
  }
  // Copies to peers that have had the query are sent all the same.
  cost.count(peer, static_cast<std::uint32_t>(links.size()) - (here.hops > 0 ? 1 : 0));
}

}  // namespace paddock::sim::overlay
