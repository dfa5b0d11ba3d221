#include "paddock/sim/consistency/flooding_overlay.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>
#include <utility>

namespace paddock::sim {
namespace {

/// How many peers a discovery turns up.
constexpr int peers_discovered = 32;

}  // namespace

FloodingOverlay::FloodingOverlay(std::size_t peers, double connections)
    : connections_(connections),
      links_(peers),
      online_(peers),
      kept_(2 * peers),
      queue_(peers + 1) {
  std::iota(online_.begin(), online_.end(), 0);
  place_ = online_;
}

void FloodingOverlay::link(PeerIndex a, PeerIndex b) {
  links_[a].push_back(b);
  links_[b].push_back(a);
  ++revision_;
}

std::vector<PeerIndex> FloodingOverlay::top_up(PeerIndex peer, Random& random) {
  std::vector<PeerIndex> added;
  while (wants_link(peer)) {
    std::optional<PeerIndex> chosen;
    for (int tries = 0; tries < peers_discovered && !(chosen && wants_link(*chosen)); ++tries) {
      const PeerIndex other = online_[random.below(online_.size())];
      if (other != peer && std::ranges::count(links_[peer], other) == 0) chosen = other;
    }
    if (!chosen) break;
    link(peer, *chosen);
    added.push_back(*chosen);
  }
  return added;
}

std::vector<PeerIndex> FloodingOverlay::leave(PeerIndex peer) {
  for (const PeerIndex other : links_[peer]) std::erase(links_[other], peer);
  place_[online_.back()] = place_[peer];
  online_[place_[peer]] = online_.back();
  online_.pop_back();
  place_[peer] = offline;
  ++revision_;
  return std::exchange(links_[peer], {});
}

void FloodingOverlay::enter(PeerIndex peer) {
  place_[peer] = static_cast<PeerIndex>(online_.size());
  online_.push_back(peer);
}

const Flood& FloodingOverlay::flood(PeerIndex origin, std::size_t ttl) {
  KeptFlood& latest = kept_[std::size_t{2} * origin];
  if (latest.ttl != ttl) std::swap(latest, kept_[std::size_t{2} * origin + 1]);
  if (latest.ttl != ttl || latest.revision != revision_) {
    spread(origin, ttl, latest.flood);
    latest.ttl = ttl;
    latest.revision = revision_;
  }
  return latest.flood;
}

double FloodingOverlay::connectivity(PeerIndex peer) const {
  return static_cast<double>(links_[peer].size()) / connections_;
}

bool FloodingOverlay::wants_link(PeerIndex peer) const {
  const double wanted = std::floor(connections_ * (peer + 1)) - std::floor(connections_ * peer);
  return static_cast<double>(links_[peer].size()) < wanted;
}

void FloodingOverlay::spread(PeerIndex origin, std::size_t ttl, Flood& flood) {
  seen_.assign(size(), 0);
  seen_[origin] = 1;
  queue_[0] = origin;
  // Plain pointers, since a write to a byte would have the compiler reload every vector.
  std::uint8_t* const seen = seen_.data();
  PeerIndex* const queue = queue_.data();
  std::size_t head = 0;
  std::size_t tail = 1;
  std::size_t links_of_senders = 0;
  for (std::size_t hop = 0; hop < ttl && head < tail; ++hop) {
    for (const std::size_t level_end = tail; head < level_end; ++head) {
      links_of_senders += links_[queue[head]].size();
      // Without a branch, which could not be predicted.
      for (const PeerIndex other : links_[queue[head]]) {
        queue[tail] = other;
        tail += 1U - std::exchange(seen[other], 1);
      }
    }
  }
  // Every sender but the origin leaves out the link that its copy came by.
  flood.messages = head == 0 ? 0 : links_of_senders - (head - 1);
  flood.reached.assign(size(), false);
  for (std::size_t i = 0; i < tail; ++i) flood.reached[queue[i]] = true;
}

}  // namespace paddock::sim
