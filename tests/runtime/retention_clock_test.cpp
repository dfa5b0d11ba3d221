#include "paddock/runtime/storage/retention_clock.hpp"

#include <gtest/gtest.h>

namespace paddock::runtime {
namespace {

using namespace std::chrono_literals;

class RetentionClocks : public testing::Test {
 protected:
  /// By how much it is off the true time, when the system's clock is off by `error`.
  std::chrono::milliseconds offset_after(std::chrono::hours elapsed, std::chrono::seconds error) {
    const RetentionClock::Time truth(500'000h + elapsed);
    return clock_.at(truth + error, RetentionClock::SteadyTime(elapsed)) - truth;
  }

 private:
  RetentionClock clock_;
};

TEST_F(RetentionClocks, TakeAJumpForwardOnlyAfterADay) {
  EXPECT_EQ(offset_after(0h, 0s), 0s);
  EXPECT_EQ(offset_after(1h, 10'000h), 0s);
  EXPECT_EQ(offset_after(24h, 10'000h), 0s);
  EXPECT_EQ(offset_after(25h, 10'000h), 10'000h);
}

TEST_F(RetentionClocks, DoubtEachJumpAnew) {
  EXPECT_EQ(offset_after(0h, 0s), 0s);
  EXPECT_EQ(offset_after(1h, 10'000h), 0s);
  EXPECT_EQ(offset_after(2h, 0s), 0s);
  EXPECT_EQ(offset_after(30h, 10'000h), 0s);
}

TEST_F(RetentionClocks, FollowDriftAndJumpsBackAtOnce) {
  EXPECT_EQ(offset_after(0h, 0s), 0s);
  EXPECT_EQ(offset_after(1h, 59s), 59s);
  EXPECT_EQ(offset_after(2h, -10'000h), -10'000h);
}

}  // namespace
}  // namespace paddock::runtime
