#include "paddock/cache_peer/inventory/inventory.hpp"

#include <gmock/gmock.h>

namespace paddock::cache_peer {
namespace {

using namespace std::chrono_literals;
using testing::ElementsAre;
using testing::IsEmpty;

class InventoryTest : public testing::Test, public Inventory::Orders {
 protected:
  static FileKey key(char name, std::uint64_t size = 100) {
    return {{{static_cast<std::uint8_t>(name)}}, size};
  }
  static SharedFile whole(char name, std::uint64_t size = 100) { return {key(name, size), {name}}; }

  /// Reports Q so far, and returns what the inventory ordered.
  std::vector<std::string> ask(char name, std::uint32_t requests, std::uint32_t sources = 1) {
    inventory.on_demand({interval, {{key(name), requests, 0, sources, {name}}}}, now);
    return std::exchange(orders, {});
  }
  std::vector<std::string> next_interval() {
    now += 15min;
    inventory.on_demand({++interval}, now);
    return std::exchange(orders, {});
  }

  std::vector<std::string> orders;
  Inventory inventory{{.capacity = 200}, 20min, *this};
  std::uint64_t interval = 50;
  TimePoint now{1h};

 private:
  void fetch(const SharedFile& file, policy::Reason) override { orders.push_back('+' + file.name); }
  void promote(const SharedFile& file, policy::Reason) override {
    orders.push_back('^' + file.name);
  }
  void discard(const SharedFile& file, RemovalReason why) override {
    orders.push_back('-' + file.name + ' ' + std::string(to_string(why)));
  }
};

TEST_F(InventoryTest, FetchesWhatPassedTheThresholdWhenTheNextIntervalOpens) {
  EXPECT_THAT(ask('a', 5), IsEmpty());
  // Reports are totals, so repeating one adds nothing.
  for (int i = 0; i < 3; ++i) ask('b', 4);
  EXPECT_THAT(next_interval(), ElementsAre("+a"));
  EXPECT_FALSE(inventory.find(key('a'))->complete);
  inventory.on_fetched(whole('a'));
  EXPECT_TRUE(inventory.find(key('a'))->complete);
  EXPECT_EQ(inventory.stored_count(), 1U);
}

TEST_F(InventoryTest, ACopyWhoseRequestsGoToOtherCachesEarnsNoCredit) {
  inventory.restore({{whole('a')}, {whole('b')}});
  inventory.on_demand({interval, {{key('a'), 1, 0, 1, "a"}}, true}, now);
  inventory.on_uploaded(key('a'), 100);
  inventory.on_uploaded(key('b'), 100);
  EXPECT_EQ(inventory.holdings().at(0).status.uploaded, 100);
  EXPECT_EQ(inventory.holdings().at(1).status.uploaded, 0);
}

TEST_F(InventoryTest, AnotherSitesPinWaitsForRoom) {
  EXPECT_FALSE(inventory.pin_when_room(key('a', 300), "a"));
  inventory.set_capacity(300);
  inventory.tidy(now);
  EXPECT_THAT(orders, ElementsAre("+a"));
}

TEST_F(InventoryTest, AFileThatWasReadThroughStaysUntilItsAskerHasIt) {
  Inventory reading{{.capacity = 1000, .read_through_share = 0.1}, 20min, *this};
  ASSERT_EQ(reading.read_through(key('a'), "a", now), Inventory::ReadThrough::started);
  reading.on_fetched(whole('a'));
  EXPECT_EQ(reading.read_through(key('b'), "b", now), Inventory::ReadThrough::no_room);
  reading.set_awaited({});
  EXPECT_EQ(reading.read_through(key('b'), "b", now), Inventory::ReadThrough::started);
  EXPECT_THAT(orders, ElementsAre("+a", "-a replaced", "+b"));
}

TEST_F(InventoryTest, WaitsForASource) {
  ask('a', 9, 0);
  EXPECT_THAT(next_interval(), IsEmpty());
  EXPECT_THAT(ask('a', 1, 1), ElementsAre("+a"));
}

TEST_F(InventoryTest, DoesNotCountAnIntervalTwiceAfterReconnecting) {
  ask('a', 3);
  next_interval();
  inventory.on_demand({interval - 1, {{key('a'), 3, 0, 1, "a"}}}, now);
  ask('a', 3);
  EXPECT_EQ(inventory.policy().most_requested(1).at(0).previous_requests, 3U);
  EXPECT_EQ(inventory.policy().most_requested(1).at(0).requests, 3U);
}

TEST_F(InventoryTest, ClosesNoIntervalWhenTheIndexRestarts) {
  ask('a', 3);
  inventory.on_new_link();
  inventory.on_demand({0}, now);
  interval = 1;
  ask('a', 2);
  EXPECT_THAT(next_interval(), ElementsAre("+a"));
}

TEST_F(InventoryTest, LetsADownloadOfAPinnedFileFinishAboveALoweredCapacity) {
  inventory.restore({{whole('a'), 0}}, {{key('a'), "a"}});
  inventory.on_use_changed(key('a'), true);
  inventory.set_capacity(50);
  EXPECT_THAT(orders, IsEmpty());
  inventory.on_use_changed(key('a'), false);
  inventory.tidy(now);
  EXPECT_THAT(orders, ElementsAre("-a over_capacity"));
}

TEST_F(InventoryTest, ReplacesTheLowestRankedFileThatIsNotInUse) {
  inventory.restore({{whole('a'), 1}, {whole('b'), 5}});
  inventory.on_use_changed(key('a'), true);
  ask('c', 9);
  next_interval();
  EXPECT_THAT(ask('c', 1), ElementsAre("-b replaced", "+c"));
  EXPECT_EQ(inventory.find(key('b')), nullptr);
}

TEST_F(InventoryTest, LeavesAFailedFileAloneForAWhileUnlessASourceAppears) {
  ask('a', 9);
  next_interval();
  inventory.give_up(key('a'), RemovalReason::no_progress, now);
  EXPECT_EQ(inventory.policy().used(), 0U);
  EXPECT_THAT(ask('a', 9), ElementsAre("-a no_progress"));
  EXPECT_THAT(next_interval(), IsEmpty());
  ask('a', 9);
  EXPECT_THAT(next_interval(), ElementsAre("+a"));

  inventory.give_up(key('a'), RemovalReason::no_progress, now);
  EXPECT_THAT(ask('a', 1, 2), ElementsAre("-a no_progress", "+a"));
}

TEST_F(InventoryTest, KeepsWithinALoweredCapacityButNotUnderADownload) {
  inventory.restore({{whole('a'), 1}});
  ASSERT_TRUE(inventory.resume({.key = key('b'), .name = "b", .complete = false}));
  EXPECT_FALSE(inventory.resume({.key = key('c', 1), .name = "c", .complete = false}));
  EXPECT_THAT(std::exchange(orders, {}), ElementsAre("-c over_capacity"));
  inventory.on_use_changed(key('a'), true);
  inventory.set_capacity(50);
  EXPECT_THAT(orders, ElementsAre("-b over_capacity"));
  inventory.on_use_changed(key('a'), false);
  inventory.tidy(now);
  EXPECT_THAT(orders, ElementsAre("-b over_capacity", "-a over_capacity"));
}

TEST_F(InventoryTest, KeepsPinnedFilesAgainstAnyDemandAndFetchesThemAgain) {
  EXPECT_TRUE(inventory.pin(key('a'), "a"));
  EXPECT_TRUE(inventory.pin(key('b'), "b"));
  EXPECT_FALSE(inventory.pin(key('c'), "c"));
  inventory.on_fetched(whole('a'));
  inventory.on_fetched(whole('b'));
  EXPECT_THAT(ask('d', 99), ElementsAre("+a", "+b"));
  EXPECT_THAT(next_interval(), IsEmpty());
  inventory.give_up(key('a'), RemovalReason::broken, now);
  inventory.tidy(now);
  EXPECT_THAT(ask('d', 99), ElementsAre("-a broken", "+a"));

  EXPECT_TRUE(inventory.unpin(key('b').hash));
  next_interval();
  ask('d', 99);
  EXPECT_NE(inventory.find(key('d')), nullptr);
}

TEST_F(InventoryTest, LetsNeitherAPinNorADownloadOutrankTheCapacityOrABlock) {
  inventory.restore({{whole('a'), 0}, {whole('b'), 0}}, {{key('a'), "a"}, {key('b'), "b"}});
  inventory.set_capacity(150);
  inventory.on_use_changed(key('a'), true);
  inventory.evict(key('a').hash);
  inventory.tidy(now);
  EXPECT_THAT(orders, ElementsAre("-b over_capacity", "-a blocked", "+b"));
  EXPECT_EQ(inventory.pins().size(), 1U);
}

TEST_F(InventoryTest, TakesTheLargestWholeFileForAHashWithoutASize) {
  inventory.restore({{whole('a', 32), 0}, {whole('a', 60), 0}});
  inventory.resume({.key = key('a', 70), .complete = false});
  EXPECT_EQ(inventory.find(key('a', 0))->key.size, 60U);
  EXPECT_EQ(inventory.find(key('a', 32))->key.size, 32U);
  EXPECT_EQ(inventory.find(key('a', 33)), nullptr);
}

}  // namespace
}  // namespace paddock::cache_peer
