#include "paddock/sim/peercast/tree/forest.hpp"

#include <algorithm>
#include <utility>

namespace paddock::sim {

Forest::Forest(const Script& script, std::vector<std::size_t> capacities)
    : script_(script), capacities_(std::move(capacities)), dependants_(script.hosts()) {
  nodes_.reserve(script.copies.size() + script.items());
  for (const Script::Copy& copy : script.copies) {
    nodes_.push_back({copy.peer, copy.item, no_node, copy.tolerance, copy.tolerance});
  }
  for (std::uint32_t item = 0; item < script.items(); ++item) {
    nodes_.push_back({script.source_of(item), item});
  }
}

std::vector<NodeIndex> Forest::attach(NodeIndex child, NodeIndex parent) {
  nodes_[child].parent = parent;
  nodes_[parent].children.push_back(child);
  ++dependants_[nodes_[parent].host];
  return retune(parent);
}

std::vector<NodeIndex> Forest::detach(NodeIndex child) {
  const NodeIndex parent = std::exchange(nodes_[child].parent, no_node);
  std::erase(nodes_[parent].children, child);
  --dependants_[nodes_[parent].host];
  return retune(parent);
}

void Forest::set_tolerance(NodeIndex node, double tolerance) {
  nodes_[node].own_tolerance = nodes_[node].tolerance = tolerance;
}

bool Forest::is_under(NodeIndex node, NodeIndex top) const {
  if (nodes_[top].children.empty()) return node == top;
  while (node != no_node && node != top) node = nodes_[node].parent;
  return node == top;
}

std::vector<std::pair<NodeIndex, std::size_t>> Forest::subtree(NodeIndex top) const {
  std::vector<std::pair<NodeIndex, std::size_t>> found{{top, 0}};
  for (std::size_t i = 0; i < found.size(); ++i) {
    const auto [node, depth] = found[i];
    for (const NodeIndex child : nodes_[node].children) found.emplace_back(child, depth + 1);
  }
  return found;
}

double Forest::preference_factor(NodeIndex parent, NodeIndex joiner) const {
  const PeerIndex server = nodes_[parent].host;
  const PeerIndex client = nodes_[joiner].host;
  return script_.geography.delay(server, client, 1) * static_cast<double>(dependants_[server] + 1) /
         static_cast<double>(std::max<std::size_t>(1, items_served(server, client)));
}

std::vector<NodeIndex> Forest::retune(NodeIndex node) {
  std::vector<NodeIndex> changed;
  for (; node != no_node && !is_root(node); node = nodes_[node].parent) {
    double tolerance = nodes_[node].own_tolerance;
    for (const NodeIndex child : nodes_[node].children) {
      tolerance = std::min(tolerance, nodes_[child].tolerance);
    }
    if (std::exchange(nodes_[node].tolerance, tolerance) == tolerance) break;
    changed.push_back(node);
  }
  return changed;
}

std::size_t Forest::items_served(PeerIndex server, PeerIndex client) const {
  const std::vector<CopyIndex>& wanted = script_.copies_of_peer[client];
  if (server >= script_.peers) {
    return static_cast<std::size_t>(std::ranges::count_if(
        wanted, [&](CopyIndex copy) { return script_.source_of(nodes_[copy].item) == server; }));
  }
  // Both lists are in the order of the items.
  std::size_t served = 0;
  auto next = wanted.begin();
  for (const CopyIndex copy : script_.copies_of_peer[server]) {
    const Node& held = nodes_[copy];
    while (next != wanted.end() && *next < script_.first_copy[held.item]) ++next;
    if (next == wanted.end()) break;
    const Node& asked = nodes_[*next];
    if (asked.item == held.item && held.tolerance <= asked.tolerance) ++served;
  }
  return served;
}

}  // namespace paddock::sim
