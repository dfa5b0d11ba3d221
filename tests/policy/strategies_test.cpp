// Each strategy's own order of victims, on traces small enough to follow by hand.
#include <set>

#include "policy/cache_driver.hpp"

namespace paddock::policy {
namespace {

CacheDriver admitting_all(const std::string& strategy, ByteCount capacity, std::uint64_t seed = 1) {
  return CacheDriver({.capacity = capacity,
                      .strategy = strategy,
                      .admission = AdmissionRule::always,
                      .seed = seed});
}

/// The victims, in order, when files of one byte are requested.
Files victims_of(CacheDriver cache, const Files& requests) {
  Files victims;
  for (const FileId file : requests) {
    for (const FileId victim : cache.use(file)) victims.push_back(victim);
  }
  return victims;
}

TEST(Fifo, EvictsInOrderOfArrival) {
  EXPECT_EQ(victims_of(admitting_all("fifo", 3), {1, 2, 3, 1, 4, 2, 5, 6}), (Files{1, 2, 3}));
}

TEST(Lru, EvictsTheLongestUnused) {
  EXPECT_EQ(victims_of(admitting_all("lru", 3), {1, 2, 3, 1, 4, 3, 5, 6}), (Files{2, 1, 4}));
}

TEST(Sieve, TheHandSparesVisitedFilesOnceAndKeepsItsPlace) {
  // The hand clears 1 and takes 2, goes on to 3, clears 4 and takes 5, and never returns to 1.
  EXPECT_EQ(victims_of(admitting_all("sieve", 3), {1, 2, 3, 1, 4, 4, 5, 6}), (Files{2, 3, 5}));
}

TEST(S3Fifo, OnlyFilesRequestedTwiceMoreOrSoonAgainReachTheMainQueue) {
  // 1 is promoted by its two hits; 2, with one, is not, but returns from the ghost list.
  EXPECT_EQ(victims_of(admitting_all("s3fifo", 4), {1, 1, 1, 2, 2, 3, 4, 5, 2, 6, 7, 8}),
            (Files{2, 3, 4, 5, 6}));
}

TEST(Gdsf, EvictsTheFewestRequestsPerByteAndAgesTheRest) {
  auto cache = admitting_all("gdsf", 7'000'000);
  cache.use(1, 1'000'000);                              // priority 1
  cache.use(2, 2'000'000);                              // 0.5
  for (int i = 0; i < 3; ++i) cache.use(3, 4'000'000);  // 0.75
  EXPECT_EQ(cache.use(4, 1'250'000), Files{2});         // 0.5 + 0.8
  EXPECT_EQ(cache.use(5, 5'500'000), (Files{3, 1}));
}

TEST(Lfu, RanksByThePreviousIntervalsRequests) {
  auto cache = admitting_all("lfu", 3);
  for (const FileId file : {1U, 1U, 1U, 2U, 3U, 3U}) cache.use(file);
  cache.next();
  EXPECT_EQ(victims_of(std::move(cache), {2, 2, 2, 2, 4, 5, 6}), (Files{2, 3, 1}));
}

TEST(Lfu, AmongNewcomersRanksByTheRequestsSoFar) {
  EXPECT_EQ(victims_of(admitting_all("lfu", 2), {1, 1, 2, 3, 4}), (Files{2, 3}));
}

TEST(Lsb, RanksByThePreviousIntervalsBytes) {
  auto cache = admitting_all("lsb", 3);
  for (const FileId file : {1U, 2U, 2U, 2U, 3U}) cache.use(file);
  cache.uploaded(1, 30);
  cache.uploaded(2, 10);
  cache.uploaded(3, 20);
  cache.next();
  EXPECT_EQ(victims_of(std::move(cache), {4, 5, 6}), (Files{2, 3, 1}));
}

TEST(RandomChoice, FollowsItsSeedAndReachesEveryFile) {
  std::set<Files> outcomes;
  for (std::uint64_t seed = 0; seed < 40; ++seed) {
    const Files victims = victims_of(admitting_all("random", 3, seed), {1, 2, 3, 4});
    EXPECT_EQ(victims, victims_of(admitting_all("random", 3, seed), {1, 2, 3, 4}));
    outcomes.insert(victims);
  }
  EXPECT_EQ(outcomes, (std::set<Files>{{1}, {2}, {3}}));
}

/// A full `gain` cache of ten files of 100 bytes, each requested `rounds` times in turn.
CacheDriver steady_gain_cache(int rounds) {
  CacheDriver cache({.capacity = 1000, .strategy = "gain"});
  for (int round = 0; round < rounds; ++round) {
    for (FileId file = 0; file < 10; ++file) {
      if (cache.state(file) == FileState::stored) cache.uploaded(file, 100);
      cache.use(file, 100);
    }
  }
  EXPECT_EQ(cache.used(), 1000);
  return cache;
}

TEST(Gain, PaysForAFetchOnlyAtTheThirdRequest) {
  CacheDriver cache({.strategy = "gain"});
  EXPECT_FALSE(cache.ask(1, 100, 2));
  EXPECT_EQ(cache.ask(1, 100).value().reason, Reason::expected_gain);
}

TEST(Gain, OneSubscriberAskingAgainIsNoDemand) {
  CacheDriver cache({.strategy = "gain"});
  cache.ask(1, 100);
  for (int i = 0; i < 20; ++i) {
    cache.next();
    EXPECT_FALSE(cache.request({.file = 1, .size = 100, .repeat = true}));
  }
}

TEST(Gain, AScanEvictsNothing) {
  auto cache = steady_gain_cache(50);
  for (FileId file = 100; file < 1100; ++file) EXPECT_FALSE(cache.ask(file, 100));
}

TEST(Gain, MeetsARushWithinTheInterval) {
  auto cache = steady_gain_cache(500);
  EXPECT_FALSE(cache.ask(99, 100, 3));
  EXPECT_EQ(cache.ask(99, 100, 10).value().victims.size(), 1);
}

TEST(Gain, DropsAFadedFavouriteBeforeSteadyFiles) {
  auto cache = steady_gain_cache(50);
  cache.ask(0, 100, 300);
  cache.uploaded(0, 300 * ByteCount{100});
  for (int round = 0; round < 100; ++round) {
    for (FileId file = 1; file < 10; ++file) {
      cache.use(file, 100);
      cache.uploaded(file, 100);
    }
  }
  EXPECT_THAT(cache.ask(99, 100, 10), Evicts(Files{0}));
}

TEST(Gain, ValuesFilesOfASizeThatIsMostlyAbortedLower) {
  CacheDriver cache({.capacity = 2000, .strategy = "gain"});
  for (int round = 0; round < 2000; ++round) {
    cache.use(1, 10);
    cache.uploaded(1, 10);
    cache.use(2, 1000);
    cache.uploaded(2, 400);
  }
  EXPECT_NEAR(cache.rank(2) / cache.rank(1), 0.46, 0.05);
}

TEST(Gain, ARankFromTheFirstMomentsIsNoHigherThanItsRequests) {
  CacheDriver cache({.strategy = "gain"});
  for (int i = 0; i < 3; ++i) cache.use(1, 100);
  EXPECT_NEAR(cache.rank(1), 3, 0.1);
}

TEST(Gain, ARestoredRankHoldsOffALesserNewcomer) {
  CacheDriver cache({.capacity = 1000, .strategy = "gain"});
  cache.restore({{1, 900, 8.0}, {2, 100, 5.0}});
  EXPECT_NEAR(cache.rank(2), 5, 1e-3);
  EXPECT_FALSE(cache.ask(3, 100, 5));
}

}  // namespace
}  // namespace paddock::policy
