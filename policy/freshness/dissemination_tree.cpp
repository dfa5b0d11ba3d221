#include "paddock/policy/freshness/dissemination_tree.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <tuple>

namespace paddock::policy {
namespace {

void sort_strictest_first(std::vector<TreeMember>& members) {
  std::ranges::sort(members, {}, [](const TreeMember& m) { return std::tie(m.id, m.tolerance); });
  const auto same_id = [](const TreeMember& a, const TreeMember& b) { return a.id == b.id; };
  members.erase(std::unique(members.begin(), members.end(), same_id), members.end());
  std::ranges::sort(members, {}, [](const TreeMember& m) { return std::tie(m.tolerance, m.id); });
}

/// Those placed before the node's eldest sibling are outside its parent's subtree. The latest of
/// them have the fewest children, and each sibling starts at another to spread the load.
std::vector<std::string> backup_parents(const std::vector<TreeMember>& members, std::size_t place,
                                        std::size_t fan_out, std::size_t wanted) {
  const std::size_t rank = place % fan_out;
  const std::size_t eldest = place - rank;
  const std::size_t parent = place / fan_out - 1;
  std::vector<std::string> backups;
  for (std::size_t step = 0; step < eldest && backups.size() < wanted; ++step) {
    const std::size_t candidate = eldest - 1 - (rank + step) % eldest;
    if (candidate != parent) backups.push_back(members[candidate].id);
  }
  return backups;
}

}  // namespace

const TreeNode* DisseminationTree::find(std::string_view id) const {
  const auto found = std::ranges::find(nodes, id, &TreeNode::id);
  return found == nodes.end() ? nullptr : &*found;
}

DisseminationTree lay_out_tree(std::vector<TreeMember> members, std::size_t fan_out,
                               std::size_t backups) {
  if (fan_out == 0) throw std::invalid_argument("the fan-out must be at least 1");
  for (const TreeMember& member : members) {
    if (std::isnan(member.tolerance) || member.tolerance < 0) {
      throw std::invalid_argument("the tolerance of " + member.id + " must be 0 or more");
    }
  }
  sort_strictest_first(members);

  DisseminationTree tree;
  for (std::size_t place = 0; place < members.size(); ++place) {
    TreeNode node{.id = members[place].id, .tolerance = members[place].tolerance};
    if (place >= fan_out) {
      TreeNode& parent = tree.nodes[place / fan_out - 1];
      parent.children.push_back(node.id);
      node.parent = parent.id;
      node.depth = parent.depth + 1;
      node.backups = backup_parents(members, place, fan_out, backups);
    }
    tree.nodes.push_back(std::move(node));
  }
  return tree;
}

}  // namespace paddock::policy
