#include <gmock/gmock.h>

#include "paddock/protocol/transfer/upload/internal/wishes.hpp"
#include "protocol/samples.hpp"
#include "protocol/transfer/world.hpp"

namespace paddock::protocol {
namespace {

using namespace std::chrono_literals;
using AskerState = Uploads::Asker::State;

/// A part takes the owner ten seconds.
class ServingWhileFetching : public testing::Test {
 protected:
  ServingWhileFetching() { owner.uplink = part_size / 10; }

  Station& waiter(bool low_id = false) {
    Station& station = world.add({}, low_id);
    station.download(file, {&cache});
    return station;
  }
  bool finishes_within(const Station& station, Duration limit) {
    return world.run_until([&] { return station.has(file); }, limit);
  }
  std::vector<AskerState> states() const {
    std::vector<AskerState> found;
    for (const Uploads::Asker& asker : uploads.askers()) found.push_back(asker.state);
    return found;
  }

  World world;
  Station& owner = world.add();
  Station& cache = world.add();
  Uploads& uploads = cache.node.uploads();
  FileKey file = owner.share(pattern(2 * part_size + part_size / 2));
};

TEST_F(ServingWhileFetching, WaitersGetEachPartAsItComesAndHoldNoSlotInBetween) {
  // They come before the cache has so much as the hashset.
  cache.relay(file, {});
  const std::array stations{&waiter(), &waiter(true)};
  world.run_for(1s);
  cache.download(file, {&owner});
  world.run_for(8s);
  EXPECT_THAT(states(), testing::ElementsAre(AskerState::waiting, AskerState::waiting));
  world.run_for(8s);
  EXPECT_EQ(cache.new_bytes_sent, 2 * part_size);
  EXPECT_EQ(uploads.slots_in_use(), 0U);

  for (const Station* station : stations) EXPECT_TRUE(finishes_within(*station, 14s));
  EXPECT_EQ(owner.file_bytes_sent, file.size);
  EXPECT_EQ(cache.file_bytes_sent, 2 * file.size);
  world.run_for(5s);
  EXPECT_THAT(uploads.places(), testing::IsEmpty());
  EXPECT_EQ(uploads.totals().given_up + uploads.totals().unserved, 0U);
}

TEST_F(ServingWhileFetching, AFileOfOnePartIsSentAsSoonAsItIsWhole) {
  file = owner.share(pattern(part_size / 2));
  cache.relay(file, {&owner});
  EXPECT_TRUE(finishes_within(waiter(), 7s));
}

TEST_F(ServingWhileFetching, AWaiterThatHasStoppedReadingIsWokenOnANewLink) {
  cache.relay(file, {&owner});
  Station& deaf = waiter();
  world.run_for(5s);
  deaf.stop_reading();
  EXPECT_TRUE(finishes_within(deaf, 30s));
}

TEST_F(ServingWhileFetching, AWaiterThatLostCoverageIsCalledUntilItIsBack) {
  cache.relay(file, {&owner});
  Station& handset = waiter();
  world.run_for(5s);
  handset.lose_coverage();
  world.run_for(40s);
  EXPECT_THAT(states(), testing::ElementsAre(AskerState::away));
  EXPECT_EQ(uploads.totals().unserved, 0U);
  world.run_for(3min);
  EXPECT_EQ(uploads.totals().unserved, 1U);
  handset.reachable = true;
  EXPECT_TRUE(finishes_within(handset, 70s));
}

TEST_F(ServingWhileFetching, ThoseWhoCameForAnAbsentFileAreWokenWhenItIsFetched) {
  cache.shared[file] = {.key = file, .complete = false, .unfinished = Unfinished::absent};
  const Station& early = waiter();
  world.run_for(20s);
  cache.relay(file, {&owner});
  EXPECT_TRUE(finishes_within(early, 30s));
}

TEST_F(ServingWhileFetching, ADownloaderThatHasPartsBecomesASource) {
  Station& other = world.add();
  other.relay(file, {&owner});
  world.run_for(12s);
  owner.lose_coverage();
  cache.relay(file, {});
  other.download(file, {&cache});
  world.run_for(5s);
  EXPECT_THAT(cache.shared.at(file).verified, testing::ElementsAre(true, false, false));
}

TEST_F(ServingWhileFetching, TheDemandChoosesThePartsAndLimitsTheLead) {
  owner.uplink = UINT32_MAX;
  cache.relay(file, {&owner});
  Downloads& downloads = cache.node.downloads();
  downloads.set_demand(file, {{0, 1, 2}, part_size / 2});
  world.run_for(5s);
  EXPECT_THAT(cache.shared.at(file).verified, testing::ElementsAre(false, false, true));
  EXPECT_EQ(owner.file_bytes_sent, part_size / 2);
  EXPECT_TRUE(downloads.progress(file)->is_held_back);

  // A part that is begun is finished for one who has nothing else.
  downloads.set_demand(file, {{0, 1, 0}, 1, true});
  world.run_for(10s);
  EXPECT_THAT(cache.shared.at(file).verified, testing::ElementsAre(false, true, true));
  EXPECT_EQ(owner.file_bytes_sent, part_size + part_size / 2);
}

TEST(Wishing, AClientMayBeTurningOnlyWhileItHasAFileThatItHasNotTried) {
  const Ipv4 address{1};
  const FileKey first{.size = 1};
  const FileKey second{.size = 2};
  const TimePoint start{1h};
  Wishes wishes;
  wishes.add(address, first, start)->was_visited = true;
  EXPECT_FALSE(wishes.may_be_turning(address, first, start, start + 1s));

  Wishes::Wish* other = wishes.add(address, second, start + 10s);
  EXPECT_TRUE(wishes.may_be_turning(address, first, start, start + 16s));
  EXPECT_FALSE(wishes.may_be_turning(address, first, start, start + 20s));
  EXPECT_TRUE(wishes.may_be_turning(address, first, start, start + 42s));
  EXPECT_TRUE(wishes.may_be_turning(address, first, start + 99s, start + 100s));
  other->was_visited = true;
  EXPECT_FALSE(wishes.may_be_turning(address, first, start + 99s, start + 100s));
}

TEST(Wishing, WishesAreBoundedAndEndWhenTheirAddressStaysAway) {
  const TimePoint start{1h};
  Wishes wishes;
  for (std::uint64_t size = 1; size <= Wishes::most_per_address; ++size) {
    ASSERT_NE(wishes.add({1}, {.size = size}, start), nullptr);
  }
  EXPECT_EQ(wishes.add({1}, {.size = 1000}, start), nullptr);
  wishes.add({2}, {.size = 1}, start);

  const auto only_the_second = [](Ipv4 address) { return address == Ipv4{2}; };
  wishes.forget_old(start + Wishes::time_to_come, only_the_second);
  EXPECT_EQ(wishes.of({1}), nullptr);
  EXPECT_NE(wishes.of({2}), nullptr);
  wishes.forget_old(start + Wishes::lifetime, only_the_second);
  EXPECT_TRUE(wishes.all().empty());
}

}  // namespace
}  // namespace paddock::protocol
