#include "policy/cache_driver.hpp"

namespace paddock::policy {
namespace {

/// A full IMU cache of 300 bytes, with files 1, 2 and 3 of 100 bytes ranked in that order.
/// File 9, of `size` bytes, is a candidate.
CacheDriver full_imu_with_candidate(ByteCount size) {
  CacheDriver cache({.capacity = 300});
  cache.restore({{1, 100, 1.0}, {2, 100, 2.0}, {3, 100, 3.0}});
  cache.ask(9, size, 5);
  EXPECT_EQ(cache.next(), Files{});
  return cache;
}

TEST(Imu, RanksFollowEquationsOneAndTwo) {
  CacheDriver cache({.capacity = 1000});
  cache.ask(1, 100, 5);
  cache.next();
  cache.fetch_completed(1);
  cache.ask(1, 100, 6);
  cache.uploaded(1, 250);
  cache.next();
  EXPECT_DOUBLE_EQ(cache.rank(1), 15);  // 250 / 100 * 6
  cache.ask(1, 100, 2);
  cache.uploaded(1, 400);
  cache.next();
  EXPECT_DOUBLE_EQ(cache.rank(1), 7.75);  // (0.5 * 15 + 4 * 2) / 2
  cache.next();
  EXPECT_DOUBLE_EQ(cache.rank(1), 1.9375);  // (0.5 * 7.75 + 0) / 2
}

TEST(Imu, UsesAlphaBetaAndTheSizeAsSent) {
  CacheDriver cache({.capacity = 1000, .threshold = 0, .alpha = 2, .beta = 1});
  cache.ask(1, 100);
  cache.next();
  cache.fetch_completed(1, 50);
  cache.ask(1, 100, 2);
  cache.uploaded(1, 150);
  cache.next();
  EXPECT_DOUBLE_EQ(cache.rank(1), 18);  // (150 / 50)^2 * 2
  cache.ask(1, 100);
  cache.uploaded(1, 100);
  cache.next();
  EXPECT_DOUBLE_EQ(cache.rank(1), 11);  // (18 + 4) / 2
  EXPECT_EQ(cache.used(), 100);
}

TEST(Imu, ACandidateNeedsMoreThanThresholdRequestsInThePreviousInterval) {
  CacheDriver cache({.capacity = 1000});
  EXPECT_FALSE(cache.ask(1, 10, 4));
  EXPECT_FALSE(cache.ask(2, 10, 50));
  EXPECT_EQ(cache.next(), Files{2});
  EXPECT_FALSE(cache.ask(1, 10, 4));
}

TEST(Imu, CandidatesAreTriedMostRequestedFirst) {
  CacheDriver cache({.capacity = 250});
  cache.ask(1, 100, 6);
  cache.ask(2, 100, 9);
  cache.ask(3, 100, 7);
  cache.ask(4, 50, 5);
  EXPECT_EQ(cache.next(), (Files{2, 3, 4}));
}

TEST(Imu, ACandidateIsTriedAgainWhenRequestedAndEvictsByRisingRank) {
  auto cache = full_imu_with_candidate(150);
  const auto admission = cache.ask(9, 150);
  ASSERT_THAT(admission, Evicts(Files{1, 2}));
  EXPECT_EQ(admission->reason, Reason::above_threshold);
  EXPECT_EQ(cache.used(), 250);
}

TEST(Imu, ACandidacyLastsOneInterval) {
  auto cache = full_imu_with_candidate(100);
  cache.next();
  EXPECT_FALSE(cache.ask(9, 100));
}

TEST(Imu, TheCandidateNeedsAHigherQThanEachVictim) {
  auto cache = full_imu_with_candidate(150);
  cache.ask(2, 100, 2);
  EXPECT_FALSE(cache.ask(9, 150, 2));
  EXPECT_EQ(cache.held_count(), 3);
  EXPECT_THAT(cache.ask(9, 150), Evicts(Files{1, 2}));
}

TEST(Imu, AFileIsSafeInTheIntervalInWhichItCanFirstBeServed) {
  CacheDriver cache({.capacity = 100});
  cache.ask(1, 100, 5);
  EXPECT_EQ(cache.next(), Files{1});
  cache.ask(2, 100, 5);
  cache.next();
  EXPECT_FALSE(cache.ask(2, 100, 5)) << "an unfinished fetch holds its room";
  cache.next();
  cache.fetch_completed(1);
  EXPECT_FALSE(cache.ask(2, 100, 5)) << "its first interval is this one";
  cache.next();
  EXPECT_THAT(cache.ask(2, 100), Evicts(Files{1}));
}

TEST(Imu, NothingIsEvictedIfTooLittleWouldBeFreed) {
  auto cache = full_imu_with_candidate(250);
  cache.set_busy(3, true);
  EXPECT_FALSE(cache.ask(9, 250, 9));
  EXPECT_EQ(cache.used(), 300);
}

TEST(Imu, BusyAndPinnedFilesArePassedOver) {
  auto cache = full_imu_with_candidate(100);
  cache.set_busy(1, true);
  cache.pin(2, 100);
  EXPECT_THAT(cache.ask(9, 100), Evicts(Files{3}));
}

TEST(Imu, AFailedFetchGivesItsRoomBackAndIsNotRetriedUnasked) {
  CacheDriver cache({.capacity = 100});
  cache.ask(1, 100, 5);
  cache.next();
  cache.ask(1, 100, 5);
  cache.remove(1);
  EXPECT_EQ(cache.used(), 0);
  EXPECT_EQ(cache.next(), Files{});
  EXPECT_THAT(cache.ask(1, 100), Evicts(Files{}));
}

TEST(Imu, AnUnfetchableRequestCountsButAdmitsNothing) {
  CacheDriver cache({.capacity = 100, .threshold = 0});
  cache.request({.file = 1, .size = 10, .fetchable = false});
  EXPECT_EQ(cache.next(), Files{});
  EXPECT_EQ(cache.status(1)->previous_requests, 1);
  EXPECT_FALSE(cache.request({.file = 1, .size = 10, .fetchable = false}));
  cache.set_fetchable(1, true);
  EXPECT_EQ(cache.next(), Files{1});
}

TEST(Imu, ARestoredRankOutlastsAQuietFirstInterval) {
  CacheDriver cache({.capacity = 100});
  cache.restore({{1, 100, 8.0}});
  cache.next();
  EXPECT_DOUBLE_EQ(cache.rank(1), 8);
  cache.next();
  EXPECT_DOUBLE_EQ(cache.rank(1), 2);
}

}  // namespace
}  // namespace paddock::policy
