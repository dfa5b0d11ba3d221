#include <string>

#include "paddock/policy/freshness/dissemination_tree.hpp"
#include "paddock/sim/peercast/tree/tree_run.hpp"

namespace paddock::sim {

void TreeRun::build() {
  if (model_.tree.construction == Construction::roster) {
    for (std::uint32_t item = 0; item < script_.items(); ++item) lay_out_from_roster(item);
  } else {
    for (PeerIndex peer = 0; peer < script_.peers; ++peer) {
      measure_distances(peer);
      for (const NodeIndex node : script_.copies_of_peer[peer]) {
        outcome_.join_time.add(ask_for_offers(node, root_above(node)));
        take_best_offer(node);
      }
    }
  }
  outcome_ = {.sent = std::vector<std::size_t>(script_.hosts()),
              .construction = outcome_.messages,
              .join_time = outcome_.join_time};
}

void TreeRun::lay_out_from_roster(std::uint32_t item) {
  std::vector<policy::TreeMember> roster;
  for (NodeIndex node = script_.first_copy[item]; node < script_.first_copy[item + 1]; ++node) {
    roster.push_back({std::to_string(node), forest_[node].tolerance});
  }
  const auto node_named = [](const std::string& id) {
    return static_cast<NodeIndex>(std::stoul(id));
  };
  const policy::DisseminationTree tree =
      policy::lay_out_tree(std::move(roster), model_.tree.fan_out, model_.tree.backups);
  for (const policy::TreeNode& placed : tree.nodes) {
    const NodeIndex node = node_named(placed.id);
    const NodeIndex parent = placed.parent ? node_named(*placed.parent) : forest_.root_of(item);
    tell(node, parent);
    attach(node, parent);
    for (const std::string& id : placed.backups) members_[node].offers.push_back({node_named(id)});
  }
}

/// To estimate distances, a newcomer pings one host in every group.
void TreeRun::measure_distances(PeerIndex peer) {
  if (model_.tree.construction != Construction::locality) return;
  const std::size_t groups = script_.geography.groups();
  outcome_.messages.upkeep += 2 * groups;
  outcome_.messages.pings += 2 * groups;
  outcome_.sent[peer] += groups;
}

void TreeRun::request_join(NodeIndex node, NodeIndex start) {
  if (!can_lead(start, node) || forest_[start].tolerance > forest_[node].tolerance ||
      stability_.leaf_only(forest_[start].host, now_)) {
    start = root_above(node);
  }
  if (can_lead(start, node)) {
    schedule(Kind::offers_in, node, now_ + ask_for_offers(node, start));
    return;
  }
  // The source is down.
  tell(node, start);
  schedule(Kind::join, node, now_ + model_.tree.heartbeat_interval, start);
}

/// Gives the time until the last answer is in.
Time TreeRun::ask_for_offers(NodeIndex node, NodeIndex start) {
  std::vector<ParentOffer>& offers = members_[node].offers;
  walk_.find_offers(node, start, now_, offers);
  outcome_.messages.upkeep += walk_.senders().size();
  for (const PeerIndex sender : walk_.senders()) ++outcome_.sent[sender];
  if (forest_.is_root(start)) ++outcome_.joins_at_source;
  return std::ranges::max(offers, {}, &ParentOffer::delay).delay;
}

/// A free place goes before a rotation. The next best offers are kept as backup parents.
bool TreeRun::take_best_offer(NodeIndex node) {
  std::vector<ParentOffer>& offers = members_[node].offers;
  std::vector<std::tuple<bool, double, std::size_t>> ranking;
  ranking.reserve(offers.size());
  for (std::size_t i = 0; i < offers.size(); ++i) {
    if (!still_stands(offers[i], node)) continue;
    const NodeIndex parent = offers[i].parent;
    const bool by_factor = model_.tree.preference_factor && offers.size() > 1;
    ranking.emplace_back(!forest_.has_room(parent),
                         by_factor ? forest_.preference_factor(parent, node) : offers[i].delay, i);
  }
  if (ranking.empty()) return false;
  std::ranges::sort(ranking);

  const ParentOffer best = offers[std::get<2>(ranking.front())];
  std::vector<ParentOffer> backups;
  backups.reserve(model_.tree.offers);
  for (std::size_t i = 1; i < ranking.size() && i <= model_.tree.backups; ++i) {
    backups.push_back(offers[std::get<2>(ranking[i])]);
  }
  offers = std::move(backups);
  settle(node, best);
  return true;
}

void TreeRun::settle(NodeIndex node, const ParentOffer& offer) {
  outcome_.repair_time.add(now_ - members_[node].orphaned);
  const bool rotates = !forest_.has_room(offer.parent);
  tell(node, offer.parent);
  if (rotates) detach(offer.displaced);
  attach(node, offer.parent);
  if (rotates) {
    const Time delay = tell(offer.parent, offer.displaced);
    if (forest_.has_room(node)) {
      attach(offer.displaced, node);
    } else {
      schedule(Kind::join, offer.displaced, now_ + delay, node);
    }
  }
  if (model_.tree.load_balancing) balance_load(node);
}

/// An overloaded parent hands the newcomer half of those children that it is strict enough for.
void TreeRun::balance_load(NodeIndex newcomer) {
  const NodeIndex parent = forest_[newcomer].parent;
  const PeerIndex host = forest_[newcomer].host;
  if (forest_.is_root(parent) || forest_.dependants(forest_[parent].host) <= model_.tree.overload ||
      forest_.dependants(host) >= model_.tree.overload || stability_.leaf_only(host, now_)) {
    return;
  }
  std::vector<NodeIndex> laxer = forest_[parent].children;
  std::erase_if(laxer, [&](NodeIndex child) {
    return forest_[child].tolerance <= forest_[newcomer].tolerance;
  });
  for (std::size_t i = 0; 2 * i < laxer.size() && forest_.has_room(newcomer); ++i) {
    std::swap(laxer[i], laxer[i + random_.below(laxer.size() - i)]);
    tell(parent, laxer[i]);
    tell(laxer[i], newcomer);
    detach(laxer[i]);
    attach(laxer[i], newcomer);
  }
}

/// As far as the leader can tell: it may not know yet that an ancestor has gone.
bool TreeRun::can_lead(NodeIndex leader, NodeIndex node) const {
  if (forest_.is_root(leader)) return !script_.outage_of(forest_[node].item).covers(now_);
  return forest_[leader].parent != no_node && !forest_.is_under(leader, node);
}

bool TreeRun::still_stands(const ParentOffer& offer, NodeIndex node) const {
  if (offer.session != stability_.session(forest_[offer.parent].host)) return false;
  const bool can_rotate =
      offer.displaced != no_node && forest_[offer.displaced].parent == offer.parent;
  return (forest_.has_room(offer.parent) || can_rotate) && can_lead(offer.parent, node);
}

}  // namespace paddock::sim
