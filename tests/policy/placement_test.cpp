#include "paddock/policy/placement/placement.hpp"

#include <gmock/gmock.h>

#include <array>

namespace paddock::policy {
namespace {

using testing::ElementsAre;

constexpr FileId placed_files = 20'000;

std::uint64_t winner_id(const Placement& placement, FileId file) {
  return placement.contenders()[placement.first_winner(file)].id;
}

TEST(Placement, SharesFollowCapacities) {
  const Placement placement({{1, 100}, {2, 300}, {3, 600}, {4, 0}});
  std::array<double, 4> shares{};
  for (FileId file = 0; file < placed_files; ++file) {
    shares.at(placement.first_winner(file)) += 1.0 / placed_files;
  }
  EXPECT_NEAR(shares[0], 0.1, 0.015);
  EXPECT_NEAR(shares[1], 0.3, 0.015);
  EXPECT_NEAR(shares[2], 0.6, 0.015);
  EXPECT_EQ(shares[3], 0);
}

TEST(Placement, OnlyTheFilesOfACacheThatLeavesMoveAndTheyGoToTheirSecondWinners) {
  const Placement before({{1, 100}, {2, 300}, {3, 200}});
  const Placement after({{3, 200}, {1, 100}});
  for (FileId file = 0; file < placed_files; ++file) {
    const auto winners = before.winners(file);
    ASSERT_EQ(winners.front(), before.first_winner(file));
    const std::size_t heir = winners[0] == 1 ? winners[1] : winners[0];
    ASSERT_EQ(winner_id(after, file), before.contenders()[heir].id);
  }
}

// Worked out in Python from the formula. Sites of different releases rely on these.
TEST(Placement, TheRankingNeverChanges) {
  const Placement placement({{11, 100}, {22, 200}, {33, 300}, {44, 400}});
  EXPECT_THAT(placement.winners(1), ElementsAre(3, 2, 1, 0));
  EXPECT_THAT(placement.winners(2), ElementsAre(1, 3, 2, 0));
  EXPECT_THAT(placement.winners(3), ElementsAre(1, 3, 2, 0));
  EXPECT_THAT(placement.winners(3735928559), ElementsAre(1, 3, 2, 0));
}

TEST(Placement, EachCopyHasItsOwnShareOfRequests) {
  EXPECT_EQ(copies_for(0, 50, 3), 1);
  EXPECT_EQ(copies_for(99, 50, 3), 1);
  EXPECT_EQ(copies_for(100, 50, 3), 2);
  EXPECT_EQ(copies_for(10'000, 50, 3), 3);
  EXPECT_EQ(copies_for(10'000, 0, 3), 1);
  EXPECT_EQ(copies_for(10'000, 50, 0), 1);
}

}  // namespace
}  // namespace paddock::policy
