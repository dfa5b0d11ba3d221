#include "paddock/sim/swarm/source_index.hpp"

#include <algorithm>

namespace paddock::sim {

void SourceIndex::set_online(NodeId peer, bool online) {
  if (peer >= online_.size()) online_.resize(peer + 1);
  online_[peer] = online;
}

void SourceIndex::list(FileNumber file, NodeId peer) {
  if (file >= sources_.size()) sources_.resize(file + 1);
  const auto position = static_cast<std::uint32_t>(sources_[file].size());
  if (positions_.try_emplace({file, peer}, position).second) sources_[file].push_back(peer);
}

void SourceIndex::unlist(FileNumber file, NodeId peer) {
  const auto listed = positions_.find(std::pair(file, peer));
  if (listed == positions_.end()) return;
  std::vector<NodeId>& sources = sources_[file];
  sources[listed->second] = sources.back();
  positions_.at(std::pair(file, sources.back())) = listed->second;
  sources.pop_back();
  positions_.erase(listed);
}

bool SourceIndex::has_online_source(FileNumber file, NodeId other_than) const {
  return file < sources_.size() && std::ranges::any_of(sources_[file], [&](NodeId source) {
           return source != other_than && source < online_.size() && online_[source];
         });
}

const std::vector<NodeId>& SourceIndex::answer(FileNumber file, Hiding hiding, CacheListing cache,
                                               Random& random) {
  if (file >= sources_.size()) sources_.resize(file + 1);
  answer_.clear();
  const bool leads = cache.offers_file && (hiding == Hiding::exclusive || hiding == Hiding::first);
  if (leads) answer_.push_back(cache.node);
  if (leads && hiding == Hiding::exclusive && cache.suffices) return answer_;

  std::vector<NodeId>& sources = sources_[file];
  const bool ordinary = cache.offers_file && hiding == Hiding::off;
  if (ordinary) sources.push_back(cache.node);
  // A partial shuffle, undone afterwards so that positions_ stays true.
  swaps_.clear();
  for (std::size_t i = 0; i < sources.size() && answer_.size() < max_sources_; ++i) {
    swaps_.push_back(i + random.below(sources.size() - i));
    std::swap(sources[i], sources[swaps_.back()]);
    const NodeId source = sources[i];
    if (source == cache.node || (source < online_.size() && online_[source]))
      answer_.push_back(source);
  }
  for (std::size_t i = swaps_.size(); i-- > 0;) std::swap(sources[i], sources[swaps_[i]]);
  if (ordinary) sources.pop_back();
  return answer_;
}

}  // namespace paddock::sim
