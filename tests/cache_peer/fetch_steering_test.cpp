#include <gmock/gmock.h>

#include "paddock/cache_peer/fetching/part_demand.hpp"
#include "paddock/cache_peer/fetching/stall_detector.hpp"
#include "paddock/cache_peer/inventory/absent_files.hpp"

namespace paddock::cache_peer {
namespace {

using namespace std::chrono_literals;
using Asker = protocol::Uploads::Asker;

class WatchingAFetch : public testing::Test {
 protected:
  /// Returns the verdict at the end.
  bool receive(std::uint64_t bytes_a_second, std::chrono::seconds time, bool is_excused = false) {
    bool is_moving = false;
    for (const auto end = now + time; now < end;) {
      now += 1s;
      watch.note_received(bytes_a_second);
      is_moving = watch.is_moving(now, {10s, 1000}, is_excused);
    }
    return is_moving;
  }

  protocol::TimePoint now{1h};
  StallDetector watch{now};
};

TEST_F(WatchingAFetch, ItHasThePatienceToBeginAndAgainAfterItsLastData) {
  EXPECT_TRUE(receive(0, 9s));
  EXPECT_FALSE(receive(0, 1s));
  EXPECT_TRUE(receive(50'000, 1s));
  EXPECT_TRUE(receive(0, 9s));
  EXPECT_FALSE(receive(0, 1s));
}

TEST_F(WatchingAFetch, ACrawlNeverAddsUpToMoving) {
  EXPECT_TRUE(receive(1000, 60s));
  receive(999, 10s);
  for (int i = 0; i < 60; ++i) EXPECT_FALSE(receive(999, 1s));
}

TEST_F(WatchingAFetch, APauseOnPurposeIsNoStallButALieIsOne) {
  EXPECT_TRUE(receive(0, 60s, true));
  watch.note_bad_part();
  EXPECT_FALSE(receive(50'000, 60s));
  watch.note_verified_part();
  EXPECT_TRUE(receive(50'000, 1s));
}

class Demanding : public testing::Test {
 protected:
  static constexpr std::uint32_t whole = protocol::part_size;

  protocol::PartDemand demand(std::vector<Asker> askers, bool is_provisional = true) const {
    return demand_of(askers, file, is_provisional);
  }

  protocol::SharedFile file{.key = {.size = 4 * protocol::part_size},
                            .complete = false,
                            .unfinished = protocol::Unfinished::fetching,
                            .verified = {true}};
};

TEST_F(Demanding, TheLeadFollowsTheFastestAskerThatNeedsTheFetch) {
  const Asker slow{.state = Asker::State::downloading, .lacks = {whole, whole, whole, whole}};
  const Asker fast{.state = Asker::State::downloading, .lacks = {1000, 0, whole, 0}};
  const Asker done{.state = Asker::State::waiting, .lacks = {0, 0, 0, 0}};
  EXPECT_EQ(demand({slow, done}).lead, read_ahead - whole);
  EXPECT_EQ(demand({slow, fast}).lead, read_ahead - 1000);
  EXPECT_THAT(demand({slow, fast}).lacked_by, testing::ElementsAre(0, 1, 2, 1));
  EXPECT_FALSE(demand({slow, fast, done}).is_urgent);
  EXPECT_TRUE(demand({{.state = Asker::State::waiting, .lacks = {0, whole, 0, 0}}}).is_urgent);
}

TEST_F(Demanding, AReadThroughPausesForThoseAwayAndRunsOnForThoseBusyWithAnotherFile) {
  EXPECT_EQ(demand({{.state = Asker::State::away}}).lead, 0U);
  EXPECT_EQ(demand({{.state = Asker::State::other_file}}).lead, file.key.size);
  EXPECT_EQ(demand({{.state = Asker::State::away}}, false).lead, std::nullopt);
}

TEST(AbsentFiles, StandInWhereTheSizeIsKnownAndTheFileIsNotBlocked) {
  const protocol::FileKey file{{{1}}, 500};
  AbsentFiles absent;
  EXPECT_EQ(absent.find({file.hash, 0}), nullptr);
  EXPECT_TRUE(absent.find(file)->is_absent());
  absent.note_drop(file, false);
  EXPECT_EQ(absent.find({file.hash, 0})->key, file);
  absent.note_drop(file, true);
  EXPECT_EQ(absent.find(file), nullptr);
}

}  // namespace
}  // namespace paddock::cache_peer
