// Provisional files: the room that they get, and how they earn a place.
#include <cmath>

#include "policy/cache_driver.hpp"

namespace paddock::policy {
namespace {

/// Room for 100 bytes, of which 30 are for provisional files.
CacheDriver small_cache(const std::string& strategy = "lru") {
  return CacheDriver(
      {.capacity = 100, .strategy = strategy, .threshold = 1, .read_through_share = 0.3});
}

/// Has the file pass the threshold, and gives its admission when the next interval opens.
std::optional<Admission> earn(CacheDriver& cache, FileId file, ByteCount size) {
  cache.ask(file, size, 2);
  const std::vector<Admission> admissions = cache.open_interval({});
  if (admissions.empty()) return {};
  cache.fetch_completed(file);
  return admissions.front();
}

TEST(ReadThrough, NeedsAShareFrom0To1) {
  EXPECT_FALSE(Cache({}).read_through(1, 1));
  for (const double share : {-0.1, 1.1, std::nan("")}) {
    EXPECT_THROW(Cache({.read_through_share = share}), std::invalid_argument);
  }
  Cache whole({.capacity = ~ByteCount{0}, .read_through_share = 1});
  EXPECT_TRUE(whole.read_through(1, ~ByteCount{0}));
}

TEST(ReadThrough, AdmitsAnUncachedFileOnce) {
  auto cache = small_cache();
  const Admission admission = cache.read_through(1, 10).value();
  EXPECT_EQ(to_string(admission.reason), "read_through");
  EXPECT_FALSE(admission.was_held);
  EXPECT_EQ(cache.state(1), FileState::fetching);
  EXPECT_TRUE(cache.status(1)->provisional);
  EXPECT_EQ(cache.provisional_bytes(), 10);
  EXPECT_FALSE(cache.read_through(1, 10));
  cache.remove(1);
  EXPECT_EQ(cache.provisional_bytes(), 0);
}

TEST(ReadThrough, ReplacesTheLeastRecentlyUsedIdleFile) {
  auto cache = small_cache();
  for (const FileId file : {1U, 2U, 3U}) cache.pass(file, 10);
  cache.ask(1, 10);
  EXPECT_THAT(cache.read_through(4, 10), Evicts(Files{2}));
  cache.set_busy(3, true);
  EXPECT_FALSE(cache.read_through(5, 20));
  EXPECT_THAT(cache.read_through(5, 10), Evicts(Files{1}));
  EXPECT_FALSE(cache.read_through(6, 1));
}

TEST(ReadThrough, AFileLargerThanTheShareIsAloneAndTakesNoEarnedRoom) {
  auto cache = small_cache();
  cache.restore({{1, 40}});
  cache.read_through(2, 10);
  EXPECT_FALSE(cache.read_through(3, 50));
  cache.fetch_completed(2);
  EXPECT_FALSE(cache.read_through(3, 61));
  EXPECT_THAT(cache.read_through(3, 50), Evicts(Files{2}));
  EXPECT_FALSE(cache.read_through(4, 1));
  cache.fetch_completed(3);
  EXPECT_THAT(cache.read_through(4, 1), Evicts(Files{3}));
}

TEST(ReadThrough, RegularFilesLeaveTheShareFree) {
  auto cache = small_cache();
  for (FileId file = 0; file < 7; ++file) EXPECT_THAT(earn(cache, file, 10), Evicts(Files{}));
  EXPECT_THAT(earn(cache, 7, 10), Evicts(Files{0}));
  EXPECT_THAT(cache.read_through(8, 30), Evicts(Files{}));
}

TEST(ReadThrough, TheLastRegularFileMayOverlapTheShare) {
  CacheDriver cache(
      {.capacity = 100, .strategy = "lru", .threshold = 1, .read_through_share = 0.1});
  cache.pass(9, 10);
  for (FileId file = 0; file < 3; ++file) EXPECT_THAT(earn(cache, file, 25), Evicts(Files{}));
  EXPECT_THAT(earn(cache, 3, 25), Evicts(Files{9}));
  EXPECT_FALSE(cache.read_through(9, 10));
}

TEST(ReadThrough, AboveTheLimitAFileReplacesItsOwnSizeAndNoMore) {
  auto cache = small_cache();
  EXPECT_EQ(cache.restore({{1, 10, 1}, {2, 10, 2}, {3, 10, 3}, {4, 65, 4}}), Files{});
  EXPECT_THAT(earn(cache, 5, 15), Evicts(Files{1, 2}));
}

TEST(ReadThrough, AFileEarnsItsPlaceByTheThresholdWhetherStoredOrNot) {
  auto cache = small_cache();
  cache.restore({{1, 70}});
  cache.pass(2, 10);
  const Admission stored = earn(cache, 2, 10).value();
  EXPECT_TRUE(stored.was_held);
  EXPECT_EQ(stored.victims, Files{1});

  cache.read_through(3, 10);
  cache.ask(3, 10, 2);
  EXPECT_TRUE(cache.open_interval({}).at(0).was_held);
  EXPECT_EQ(cache.state(3), FileState::fetching);
  EXPECT_EQ(cache.provisional_bytes(), 0);
  EXPECT_EQ(cache.used(), 20);
}

TEST(ReadThrough, ProvisionalFilesLeaveFirst) {
  auto cache = small_cache();
  EXPECT_EQ(cache.restore({{1, 70}, {2, 20, 0, false, 0, true}, {3, 20, 0, false, 0, true}}),
            Files{2});
  EXPECT_TRUE(cache.status(3)->provisional);
  EXPECT_THAT(cache.pin(4, 25).admission, Evicts(Files{3}));
  cache.pass(5, 5);
  EXPECT_EQ(cache.set_capacity(95), Files{5});
}

TEST(ReadThrough, PinningMakesAFileRegular) {
  auto cache = small_cache();
  cache.pass(1, 10);
  const PinResult result = cache.pin(1, 10);
  EXPECT_TRUE(result.pinned && !result.admission);
  cache.unpin(1);
  EXPECT_EQ(cache.provisional_bytes(), 0);
}

TEST(ReadThrough, GainKeepsAFileThatIsPaidForAtItsSecondRequest) {
  auto cache = small_cache("gain");
  cache.read_through(1, 10);
  EXPECT_FALSE(cache.ask(1, 10));
  EXPECT_TRUE(cache.ask(1, 10).value().was_held);

  EXPECT_FALSE(cache.ask(2, 10, 2));
  EXPECT_FALSE(cache.ask(2, 10).value().was_held);
}

TEST(ReadThrough, GainTriesFilesOfOneRequestInSpareRoomAndDropsThemFirst) {
  auto cache = small_cache("gain");
  cache.restore({{1, 50}});
  for (const FileId file : {2U, 3U, 4U}) cache.pass(file, 10);
  EXPECT_EQ(cache.next(), (Files{2, 3}));

  for (const FileId file : {5U, 6U}) cache.pass(file, 10);
  EXPECT_THAT(cache.open_interval({}),
              testing::ElementsAre(testing::Field(&Admission::victims, Files{2}),
                                   testing::Field(&Admission::victims, Files{3})));

  // File 1 has the lowest value there is, but file 4 has earned nothing.
  EXPECT_THAT(cache.ask(6, 10), Evicts(Files{4}));
}

TEST(ReadThrough, GainPutsNoUnfinishedFileOnTrial) {
  auto cache = small_cache("gain");
  cache.read_through(1, 30);
  cache.ask(1, 30);
  EXPECT_EQ(cache.next(), Files{});
}

/// What is left of a file's rank after 800 other files were each requested twice, the second time
/// `gap` files later.
double rank_left_after_pairs(FileId gap) {
  CacheDriver cache({.capacity = 1000, .strategy = "gain", .read_through_share = 0.1});
  for (FileId file = 0; file < 5000; ++file) {
    cache.pass(10'000 + file, 10);
    if (file >= gap) cache.pass(10'000 + file - gap, 10);
  }
  for (int i = 0; i < 50; ++i) cache.pass(1, 10);
  cache.set_busy(1, true);
  const double before = cache.rank(1);
  for (FileId file = 5000; file < 5800; ++file) {
    cache.pass(10'000 + file, 10);
    cache.pass(10'000 + file - gap, 10);
  }
  return cache.rank(1) / before;
}

TEST(ReadThrough, GainForgetsSoonerWhereRequestsComeInBursts) {
  EXPECT_LT(rank_left_after_pairs(20), rank_left_after_pairs(2000) / 2);
}

class JunkUnderAnyStrategy : public testing::TestWithParam<std::string> {
 protected:
  static constexpr FileId earned_count = 9;

  /// Its regular room is full of files that were in demand.
  static CacheDriver earned_cache() {
    CacheDriver cache({.capacity = 1000,
                       .strategy = GetParam(),
                       .read_through_share = default_read_through_share});
    for (int round = 0; round < 20; ++round) {
      for (FileId file = 0; file < earned_count; ++file) {
        for (int i = 0; i < 6; ++i) cache.pass(file, 100);
      }
      cache.next();
    }
    EXPECT_EQ(cache.used() - cache.provisional_bytes(), 900);
    return cache;
  }

  /// One subscriber asks for a thousand files, and downloads them or not.
  static void ask_for_junk(CacheDriver& cache, bool repeat) {
    for (FileId file = 1000; file < 2000; ++file) {
      const ByteCount size = 1 + file % 150;
      cache.read_through(file, size);
      cache.request({.file = file, .size = size, .repeat = repeat});
      cache.fetch_completed(file);
      if (file % 2 == 0) cache.uploaded(file, size);
    }
  }
};

TEST_P(JunkUnderAnyStrategy, EvictsNothingThatHasEarnedItsPlace) {
  for (const int idle_intervals : {0, 10, 100'000}) {
    auto cache = earned_cache();
    for (int i = 0; i < idle_intervals; ++i) cache.next();
    for (int round = 0; round < 10; ++round) {
      ask_for_junk(cache, round > 0);
      cache.next();
    }
    EXPECT_GT(cache.provisional_bytes(), 0);
    for (FileId file = 0; file < earned_count; ++file) {
      EXPECT_EQ(cache.state(file), FileState::stored) << file << " after " << idle_intervals;
    }
  }
}

TEST_P(JunkUnderAnyStrategy, LowersNoRank) {
  auto quiet = earned_cache();
  auto flooded = earned_cache();
  ask_for_junk(flooded, false);
  quiet.next();
  flooded.next();
  for (FileId file = 0; file < earned_count; ++file) {
    EXPECT_NEAR(flooded.rank(file), quiet.rank(file), quiet.rank(file) / 10) << file;
  }
}

TEST_P(JunkUnderAnyStrategy, LeavesTheSpareRoomToFilesThatEarnIt) {
  auto cache = earned_cache();
  cache.remove(0);
  for (int round = 0; round < 10; ++round) {
    ask_for_junk(cache, round > 0);
    cache.next();
  }
  for (int round = 0; round < 2; ++round) {
    for (int i = 0; i < 6; ++i) cache.pass(99, 100);
    cache.next();
  }
  EXPECT_FALSE(cache.status(99).value().provisional);
  EXPECT_EQ(cache.state(99), FileState::stored);
  for (FileId file = 1; file < earned_count; ++file)
    EXPECT_EQ(cache.state(file), FileState::stored) << file;
}

INSTANTIATE_TEST_SUITE_P(All, JunkUnderAnyStrategy, testing::ValuesIn(strategy_names()),
                         [](const auto& test) { return test.param; });

}  // namespace
}  // namespace paddock::policy
