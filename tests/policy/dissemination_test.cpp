#include <gtest/gtest.h>

#include <random>

#include "paddock/policy/freshness/dissemination_tree.hpp"
#include "paddock/policy/freshness/update_filter.hpp"

namespace paddock::policy {
namespace {

using Ids = std::vector<std::string>;

TEST(UpdateFilter, ForwardsTheUpdateThatTheChildWouldMiss) {
  // The parent would not hear of a rise to 1.5, which is too far from the child's 1.
  EXPECT_TRUE(should_forward(1.4, 1, {.parent = 0.3, .child = 0.5}));
  EXPECT_FALSE(should_forward(1.1, 1, {.parent = 0.3, .child = 0.5}));
  EXPECT_FALSE(should_forward(1, 1, {.parent = 0.5, .child = 0.5}));
}

TEST(UpdateFilter, KeepsAWholeChainWithinItsTolerances) {
  const std::vector<double> tolerance{0, 0.1, 0.3, 0.3, 0.5, 2};
  std::vector<double> value(tolerance.size());
  std::mt19937 random(1);
  int reached_the_end = 0;
  for (int step = 0; step < 5000; ++step) {
    value[0] += (static_cast<double>(random() % 201) - 100) / 1000;
    for (std::size_t i = 1; i < value.size(); ++i) {
      if (should_forward(value[i - 1], value[i], {tolerance[i - 1], tolerance[i]})) {
        value[i] = value[i - 1];
        reached_the_end += i + 1 == value.size() ? 1 : 0;
      }
      ASSERT_LE(std::abs(value[i] - value[0]), tolerance[i]);
    }
  }
  EXPECT_LT(reached_the_end, 50);
}

TEST(UpdateFilter, LetsASiteBeAsManyVersionsBehindAsItCanBear) {
  EXPECT_FALSE(should_forward_version(7, 5, {.child = 2}));
  EXPECT_TRUE(should_forward_version(8, 5, {.child = 2}));
  EXPECT_TRUE(should_forward_version(7, 5, {.parent = 1, .child = 2}));
  EXPECT_FALSE(should_forward_version(4, 5, {}));
}

TEST(DisseminationTree, PutsStricterMembersNearerTheOwner) {
  const DisseminationTree tree =
      lay_out_tree({{"e", 9}, {"d", 5}, {"c", 5}, {"b", 1}, {"a", 2}, {"e", 7}}, 2);
  EXPECT_EQ(tree.nodes, (std::vector<TreeNode>{{"b", 1, {}, {}, {"c", "d"}, 1},
                                               {"a", 2, {}, {}, {"e"}, 1},
                                               {"c", 5, "b", {"a"}, {}, 2},
                                               {"d", 5, "b", {"a"}, {}, 2},
                                               {"e", 7, "a", {"d", "c"}, {}, 2}}));
  EXPECT_EQ(tree.find("z"), nullptr);
}

TEST(DisseminationTree, AFanOutOfOneMakesAChain) {
  const DisseminationTree tree = lay_out_tree({{"a"}, {"b"}, {"c"}, {"d"}}, 1);
  EXPECT_EQ(tree.find("a")->parent, std::nullopt);
  EXPECT_EQ(tree.find("b")->backups, Ids{});
  EXPECT_EQ(tree.find("d")->parent, "c");
  EXPECT_EQ(tree.find("d")->backups, (Ids{"b", "a"}));
}

TEST(DisseminationTree, IsTheSameForAnyOrderAndHasNoCycles) {
  std::mt19937 random(1);
  std::vector<TreeMember> members(60);
  for (std::size_t i = 0; i < members.size(); ++i) {
    members[i] = {std::to_string(i), static_cast<double>(random() % 7)};
  }
  for (std::size_t fan_out = 1; fan_out < 6; ++fan_out) {
    const DisseminationTree tree = lay_out_tree(members, fan_out, 3);
    std::shuffle(members.begin(), members.end(), random);
    EXPECT_EQ(lay_out_tree(members, fan_out, 3), tree);
    for (const TreeNode& node : tree.nodes) {
      EXPECT_LE(node.children.size(), fan_out);
      for (const std::string& id : node.backups) {
        EXPECT_LT(tree.find(id), &node);
        EXPECT_NE(id, node.parent);
        EXPECT_NE(tree.find(id)->parent, node.parent);
      }
    }
  }
}

TEST(DisseminationTree, RefusesWhatCannotBeLaidOut) {
  EXPECT_THROW(lay_out_tree({}, 0), std::invalid_argument);
  EXPECT_THROW(lay_out_tree({{"a", std::nan("")}}, 1), std::invalid_argument);
  EXPECT_TRUE(lay_out_tree({}, 1).nodes.empty());
}

}  // namespace
}  // namespace paddock::policy
