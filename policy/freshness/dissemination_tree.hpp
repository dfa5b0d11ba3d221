#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace paddock::policy {

/// A holder of a replica. The owner is not a member.
struct TreeMember {
  std::string id;
  /// How stale it can bear to be, in one unit for all members. Lower is stricter.
  double tolerance = 0;
};

struct TreeNode {
  std::string id;
  double tolerance = 0;
  /// Whom it gets new versions from. Empty if that is the owner.
  std::optional<std::string> parent;
  /// Whom to try, in this order, when the parent fails. After them comes the owner, who is not
  /// listed. None of them depends on the parent.
  std::vector<std::string> backups;
  std::vector<std::string> children;
  /// 1 for the owner's children.
  std::size_t depth = 1;

  bool operator==(const TreeNode&) const = default;
};

struct DisseminationTree {
  /// Level by level, strictest first. A node's parent and backups all come before it, so no mix of
  /// them can form a cycle, and none is less strict than the node.
  std::vector<TreeNode> nodes;

  /// Null if there is no such member.
  [[nodiscard]] const TreeNode* find(std::string_view id) const;

  bool operator==(const DisseminationTree&) const = default;
};

/// The shallowest tree in which nobody, the owner included, has more than `fan_out` children, and
/// no member is deeper than a less strict one. Each gets up to `backups` backup parents.
///
/// The order of `members` does not matter, so every site computes the same tree from the same
/// roster. An id that is given twice counts once, with its stricter tolerance. Throws
/// std::invalid_argument for a fan-out of 0, or a tolerance that is negative or not a number.
DisseminationTree lay_out_tree(std::vector<TreeMember> members, std::size_t fan_out,
                               std::size_t backups = 2);

}  // namespace paddock::policy
