#include "paddock/cache_peer/curation/curator.hpp"

#include <gmock/gmock.h>

namespace paddock::cache_peer {
namespace {

using namespace std::chrono_literals;
using testing::ElementsAre;
using testing::IsEmpty;

class Curating : public testing::Test, public Curator::Orders {
 protected:
  static FileKey key(char name, std::uint64_t size = 100) {
    return {{{static_cast<std::uint8_t>(name)}}, size};
  }
  static SharedFile whole(char name, std::uint64_t size = 100) { return {key(name, size), {name}}; }

  /// Reports Q so far, and returns what the curator ordered.
  std::vector<std::string> ask(char name, std::uint32_t requests, std::uint32_t sources = 1) {
    curator.on_demand({interval, {{key(name), requests, 0, sources, {name}}}}, now);
    return std::exchange(orders, {});
  }
  std::vector<std::string> next_interval() {
    now += 15min;
    curator.on_demand({++interval}, now);
    return std::exchange(orders, {});
  }

  std::vector<std::string> orders;
  Curator curator{{.capacity = 200}, 20min, *this};
  std::uint64_t interval = 50;
  TimePoint now{1h};

 private:
  void fetch(const SharedFile& file, policy::Reason) override { orders.push_back('+' + file.name); }
  void promote(const SharedFile& file, policy::Reason) override {
    orders.push_back('^' + file.name);
  }
  void discard(const SharedFile& file, Departure why) override {
    orders.push_back('-' + file.name + ' ' + std::string(to_string(why)));
  }
};

TEST_F(Curating, FetchesWhatPassedTheThresholdWhenTheNextIntervalOpens) {
  EXPECT_THAT(ask('a', 5), IsEmpty());
  // Reports are totals, so repeating one adds nothing.
  for (int i = 0; i < 3; ++i) ask('b', 4);
  EXPECT_THAT(next_interval(), ElementsAre("+a"));
  EXPECT_FALSE(curator.find(key('a'))->complete);
  curator.on_fetched(whole('a'));
  EXPECT_TRUE(curator.find(key('a'))->complete);
  EXPECT_EQ(curator.stored_count(), 1U);
}

TEST_F(Curating, ACopyWhoseRequestsGoToOtherCachesEarnsNoCredit) {
  curator.restore({{whole('a')}, {whole('b')}});
  curator.on_demand({interval, {{key('a'), 1, 0, 1, "a"}}, true}, now);
  curator.on_uploaded(key('a'), 100);
  curator.on_uploaded(key('b'), 100);
  EXPECT_EQ(curator.holdings().at(0).status.uploaded, 100);
  EXPECT_EQ(curator.holdings().at(1).status.uploaded, 0);
}

TEST_F(Curating, AnotherSitesPinWaitsForRoom) {
  EXPECT_FALSE(curator.pin_when_room(key('a', 300), "a"));
  curator.set_capacity(300);
  curator.tidy(now);
  EXPECT_THAT(orders, ElementsAre("+a"));
}

TEST_F(Curating, AFileThatWasReadThroughStaysUntilItsAskerHasIt) {
  Curator reading{{.capacity = 1000, .read_through_share = 0.1}, 20min, *this};
  ASSERT_EQ(reading.read_through(key('a'), "a", now), Curator::ReadThrough::started);
  reading.on_fetched(whole('a'));
  EXPECT_EQ(reading.read_through(key('b'), "b", now), Curator::ReadThrough::no_room);
  reading.set_awaited({});
  EXPECT_EQ(reading.read_through(key('b'), "b", now), Curator::ReadThrough::started);
  EXPECT_THAT(orders, ElementsAre("+a", "-a replaced", "+b"));
}

TEST_F(Curating, WaitsForASource) {
  ask('a', 9, 0);
  EXPECT_THAT(next_interval(), IsEmpty());
  EXPECT_THAT(ask('a', 1, 1), ElementsAre("+a"));
}

TEST_F(Curating, DoesNotCountAnIntervalTwiceAfterReconnecting) {
  ask('a', 3);
  next_interval();
  curator.on_demand({interval - 1, {{key('a'), 3, 0, 1, "a"}}}, now);
  ask('a', 3);
  EXPECT_EQ(curator.policy().most_requested(1).at(0).previous_requests, 3U);
  EXPECT_EQ(curator.policy().most_requested(1).at(0).requests, 3U);
}

TEST_F(Curating, ClosesNoIntervalWhenTheIndexRestarts) {
  ask('a', 3);
  curator.on_new_link();
  curator.on_demand({0}, now);
  interval = 1;
  ask('a', 2);
  EXPECT_THAT(next_interval(), ElementsAre("+a"));
}

TEST_F(Curating, LetsADownloadOfAPinnedFileFinishAboveALoweredCapacity) {
  curator.restore({{whole('a'), 0}}, {{key('a'), "a"}});
  curator.on_use_changed(key('a'), true);
  curator.set_capacity(50);
  EXPECT_THAT(orders, IsEmpty());
  curator.on_use_changed(key('a'), false);
  curator.tidy(now);
  EXPECT_THAT(orders, ElementsAre("-a over_capacity"));
}

TEST_F(Curating, ReplacesTheLowestRankedFileThatIsNotInUse) {
  curator.restore({{whole('a'), 1}, {whole('b'), 5}});
  curator.on_use_changed(key('a'), true);
  ask('c', 9);
  next_interval();
  EXPECT_THAT(ask('c', 1), ElementsAre("-b replaced", "+c"));
  EXPECT_EQ(curator.find(key('b')), nullptr);
}

TEST_F(Curating, LeavesAFailedFileAloneForAWhileUnlessASourceAppears) {
  ask('a', 9);
  next_interval();
  curator.give_up(key('a'), Departure::no_progress, now);
  EXPECT_EQ(curator.policy().used(), 0U);
  EXPECT_THAT(ask('a', 9), ElementsAre("-a no_progress"));
  EXPECT_THAT(next_interval(), IsEmpty());
  ask('a', 9);
  EXPECT_THAT(next_interval(), ElementsAre("+a"));

  curator.give_up(key('a'), Departure::no_progress, now);
  EXPECT_THAT(ask('a', 1, 2), ElementsAre("-a no_progress", "+a"));
}

TEST_F(Curating, KeepsWithinALoweredCapacityButNotUnderADownload) {
  curator.restore({{whole('a'), 1}});
  ASSERT_TRUE(curator.resume({.key = key('b'), .name = "b", .complete = false}));
  EXPECT_FALSE(curator.resume({.key = key('c', 1), .name = "c", .complete = false}));
  curator.on_use_changed(key('a'), true);
  curator.set_capacity(50);
  EXPECT_THAT(orders, ElementsAre("-b over_capacity"));
  curator.on_use_changed(key('a'), false);
  curator.tidy(now);
  EXPECT_THAT(orders, ElementsAre("-b over_capacity", "-a over_capacity"));
}

TEST_F(Curating, KeepsPinnedFilesAgainstAnyDemandAndFetchesThemAgain) {
  EXPECT_TRUE(curator.pin(key('a'), "a"));
  EXPECT_TRUE(curator.pin(key('b'), "b"));
  EXPECT_FALSE(curator.pin(key('c'), "c"));
  curator.on_fetched(whole('a'));
  curator.on_fetched(whole('b'));
  EXPECT_THAT(ask('d', 99), ElementsAre("+a", "+b"));
  EXPECT_THAT(next_interval(), IsEmpty());
  curator.give_up(key('a'), Departure::broken, now);
  curator.tidy(now);
  EXPECT_THAT(ask('d', 99), ElementsAre("-a broken", "+a"));

  EXPECT_TRUE(curator.unpin(key('b').hash));
  next_interval();
  ask('d', 99);
  EXPECT_NE(curator.find(key('d')), nullptr);
}

TEST_F(Curating, LetsNeitherAPinNorADownloadOutrankTheCapacityOrABlock) {
  curator.restore({{whole('a'), 0}, {whole('b'), 0}}, {{key('a'), "a"}, {key('b'), "b"}});
  curator.set_capacity(150);
  curator.on_use_changed(key('a'), true);
  curator.evict(key('a').hash);
  curator.tidy(now);
  EXPECT_THAT(orders, ElementsAre("-b over_capacity", "-a blocked", "+b"));
  EXPECT_EQ(curator.pins().size(), 1U);
}

TEST_F(Curating, TakesTheLargestWholeFileForAHashWithoutASize) {
  curator.restore({{whole('a', 32), 0}, {whole('a', 60), 0}});
  curator.resume({.key = key('a', 70), .complete = false});
  EXPECT_EQ(curator.find(key('a', 0))->key.size, 60U);
  EXPECT_EQ(curator.find(key('a', 32))->key.size, 32U);
  EXPECT_EQ(curator.find(key('a', 33)), nullptr);
}

}  // namespace
}  // namespace paddock::cache_peer
