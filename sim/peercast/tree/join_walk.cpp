#include "paddock/sim/peercast/tree/join_walk.hpp"

namespace paddock::sim {

JoinWalk::JoinWalk(const PeercastModel& model, const Script& script, const Forest& forest,
                   const Stability& stability, Random& random)
    : model_(model),
      geography_(script.geography),
      forest_(forest),
      stability_(stability),
      random_(random),
      turns_(forest.size()) {}

void JoinWalk::find_offers(NodeIndex joiner, NodeIndex start, Time now,
                           std::vector<ParentOffer>& offers) {
  offers.clear();
  offers.reserve(model_.tree.offers);
  senders_.clear();
  visits_.assign(1, {start, model_.tree.offers, send(joiner, start)});
  while (!visits_.empty()) {
    const Visit next = visits_.back();
    visits_.pop_back();
    visit(next, joiner, now, offers);
  }
}

void JoinWalk::visit(Visit visit, NodeIndex joiner, Time now, std::vector<ParentOffer>& offers) {
  const NodeIndex node = visit.node;
  const auto offer = [&](NodeIndex displaced) {
    offers.push_back({node, displaced, stability_.session(forest_[node].host),
                      visit.delay + send(node, joiner)});
  };
  if (forest_.has_room(node)) {
    offer(no_node);
    return;
  }
  gather_targets(node, joiner, now);
  if (targets_.empty()) {
    targets_ = forest_[node].children;
    choose_targets(node, joiner, 1);
    offer(targets_.front());
    return;
  }
  choose_targets(node, joiner, std::min(visit.offers_wanted, targets_.size()));
  for (std::size_t i = 0; i < targets_.size(); ++i) {
    const std::size_t share = (visit.offers_wanted + targets_.size() - 1 - i) / targets_.size();
    visits_.push_back({targets_[i], share, visit.delay + send(node, targets_[i])});
  }
}

/// The stable children that are strict enough. A joiner that is held to the leaves cannot rotate,
/// which would give it a child: failing those it takes any stable child, and then any child.
void JoinWalk::gather_targets(NodeIndex node, NodeIndex joiner, Time now) {
  const bool must_go_on = stability_.leaf_only(forest_[joiner].host, now);
  const std::vector<NodeIndex>& children = forest_[node].children;
  const auto stable = [&](NodeIndex child) {
    return !stability_.leaf_only(forest_[child].host, now);
  };
  targets_.clear();
  std::ranges::copy_if(children, std::back_inserter(targets_), [&](NodeIndex child) {
    return forest_[child].tolerance <= forest_[joiner].tolerance && stable(child);
  });
  if (must_go_on && targets_.empty()) {
    std::ranges::copy_if(children, std::back_inserter(targets_), stable);
  }
  if (must_go_on && targets_.empty()) targets_ = children;
}

void JoinWalk::choose_targets(NodeIndex node, NodeIndex joiner, std::size_t count) {
  const auto at = [&](std::size_t i) { return targets_.begin() + static_cast<std::ptrdiff_t>(i); };
  if (targets_.size() == 1) return;
  switch (model_.tree.construction) {
    case Construction::random:
      for (std::size_t i = 0; i < count; ++i) {
        std::swap(targets_[i], targets_[i + random_.below(targets_.size() - i)]);
      }
      break;
    case Construction::locality:
      std::ranges::partial_sort(targets_, at(count), {}, [&](NodeIndex child) {
        return std::pair(geography_.delay(forest_[child].host, forest_[joiner].host, 1), child);
      });
      break;
    case Construction::round_robin:
    case Construction::roster:
      std::rotate(targets_.begin(), at(turns_[node]++ % targets_.size()), targets_.end());
  }
  targets_.resize(count);
}

Time JoinWalk::send(NodeIndex from, NodeIndex to) {
  senders_.push_back(forest_[from].host);
  return geography_.delay(forest_[from].host, forest_[to].host, model_.network.control_size);
}

}  // namespace paddock::sim
