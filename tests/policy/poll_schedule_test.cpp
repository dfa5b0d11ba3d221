#include "paddock/policy/freshness/poll_schedule.hpp"

#include <gtest/gtest.h>

#include <random>

#include "paddock/policy/freshness/afca_timer.hpp"
#include "paddock/policy/freshness/replica_status.hpp"

namespace paddock::policy {
namespace {

using namespace std::chrono_literals;
using Gaps = std::vector<double>;

RefreshSettings ten_to_forty(RefreshMode mode) {
  return {.mode = mode, .ttr_min = 10s, .ttr_max = 40s};
}

PollSchedule downloaded_at_zero(RefreshMode mode) {
  PollSchedule schedule(ten_to_forty(mode), 0s);
  schedule.on_download(0s);
  return schedule;
}

/// Checks whenever one is due: '=' finds no change, 'c' a change, and 'f' fails.
Gaps gaps_after(PollSchedule& schedule, std::string_view outcomes) {
  Gaps gaps;
  for (const char outcome : outcomes) {
    const Seconds now = schedule.next_check().value();
    if (outcome == 'f') {
      schedule.on_failure(now);
    } else {
      schedule.on_check(now, outcome == 'c' ? CheckResult::changed : CheckResult::unchanged);
    }
    gaps.push_back((schedule.next_check().value() - now).count());
  }
  return gaps;
}

TEST(RefreshModes, NamesAreReadHoweverTyped) {
  for (const RefreshMode mode : refresh_modes) EXPECT_EQ(parse_refresh_mode(to_string(mode)), mode);
  EXPECT_EQ(to_string(RefreshMode::every_time), "every-time");
  EXPECT_EQ(parse_refresh_mode("Every_Time"), RefreshMode::every_time);
  EXPECT_EQ(parse_refresh_mode("AFCA"), RefreshMode::afca);
  EXPECT_EQ(parse_refresh_mode("pull"), std::nullopt);
}

TEST(PollSchedule, EveryModeChecksAtOnceAfterAStartOrAReconnection) {
  for (const RefreshMode mode : refresh_modes) {
    PollSchedule schedule(ten_to_forty(mode), 5s);
    EXPECT_TRUE(schedule.is_due(5s));
    schedule.on_check(5s, CheckResult::unchanged);
    EXPECT_FALSE(schedule.is_due(6s));
    schedule.on_reconnect(6s);
    schedule.on_push(6s);
    EXPECT_EQ(schedule.next_check(), 6s);
  }
}

TEST(PollSchedule, AdaptiveAddsAndHalvesWithinTheBounds) {
  PollSchedule schedule = downloaded_at_zero(RefreshMode::adaptive);
  EXPECT_EQ(gaps_after(schedule, "====c=cc"), (Gaps{20, 30, 40, 40, 20, 30, 15, 10}));
}

TEST(PollSchedule, PeriodicIgnoresChanges) {
  PollSchedule schedule = downloaded_at_zero(RefreshMode::periodic);
  EXPECT_EQ(gaps_after(schedule, "=c"), (Gaps{40, 40}));
  EXPECT_EQ(PollSchedule({.mode = RefreshMode::periodic, .ttr_min = 9s, .period = 1s}, 0s).ttr(),
            9s);
}

TEST(PollSchedule, FailuresBackOffAndASuccessEndsThat) {
  PollSchedule schedule = downloaded_at_zero(RefreshMode::adaptive);
  EXPECT_EQ(gaps_after(schedule, "ffff=f"), (Gaps{10, 20, 40, 40, 20, 10}));

  for (const RefreshMode mode : refresh_modes) {
    PollSchedule starting(ten_to_forty(mode), 0s);
    starting.on_failure(0s);
    starting.on_request(1s);
    EXPECT_EQ(starting.next_check(), 10s);
  }
}

TEST(PollSchedule, HybridPollsMoreWhileThePushChannelIsDown) {
  PollSchedule schedule = downloaded_at_zero(RefreshMode::hybrid);
  EXPECT_EQ(gaps_after(schedule, "==="), (Gaps{20, 30, 40}));
  schedule.set_connectivity(0);
  EXPECT_EQ(schedule.ttr(), 20s);
  EXPECT_EQ(gaps_after(schedule, "=="), (Gaps{10, 10}));
  schedule.set_connectivity(1.5);
  EXPECT_EQ(schedule.ttr(), 30s);
}

TEST(PollSchedule, APushCountsAsACheckThatFoundAChange) {
  PollSchedule schedule = downloaded_at_zero(RefreshMode::hybrid);
  gaps_after(schedule, "===");
  schedule.on_push(70s);
  EXPECT_EQ(schedule.next_check(), 90s);

  PollSchedule pushed = downloaded_at_zero(RefreshMode::push);
  pushed.on_request(1s);
  pushed.on_push(2s);
  EXPECT_EQ(pushed.next_check(), std::nullopt);
  pushed.check_now(3s);
  EXPECT_EQ(pushed.next_check(), 3s);
}

TEST(PollSchedule, EveryTimeChecksAtEachRequest) {
  PollSchedule schedule = downloaded_at_zero(RefreshMode::every_time);
  EXPECT_EQ(schedule.next_check(), std::nullopt);
  schedule.on_request(1s);
  EXPECT_EQ(schedule.next_check(), 1s);
}

TEST(PollSchedule, AfcaWaitsForBothTheTtrAndARequest) {
  PollSchedule schedule = downloaded_at_zero(RefreshMode::afca);
  schedule.on_request(1s);
  EXPECT_EQ(schedule.next_check(), 10s);
  schedule.on_check(10s, CheckResult::unchanged);
  EXPECT_EQ(schedule.next_check(), std::nullopt);
  schedule.on_request(500s);
  EXPECT_EQ(schedule.next_check(), 500s);
}

TEST(PollSchedule, TimedChecksStayWithinTheBoundsWhateverHappens) {
  std::mt19937 random(1);
  for (const RefreshMode mode :
       {RefreshMode::periodic, RefreshMode::adaptive, RefreshMode::hybrid}) {
    PollSchedule schedule = downloaded_at_zero(mode);
    for (int step = 0; step < 1000; ++step) {
      schedule.set_connectivity(static_cast<double>(random() % 9) / 4);
      const double gap = gaps_after(schedule, std::string(1, "==cf"[random() % 4])).front();
      ASSERT_NEAR(gap, 25, 15 + 1e-9);
    }
  }
}

TEST(AfcaTimer, AnAnswerThatStaysTheSameIsKeptLonger) {
  static_assert(sizeof(AfcaTimer) == 16);
  const RefreshSettings settings = ten_to_forty(RefreshMode::afca);
  EXPECT_TRUE(AfcaTimer{}.is_due(0s));
  AfcaTimer timer(settings, 100s);
  EXPECT_FALSE(timer.is_due(109s));
  EXPECT_TRUE(timer.is_due(110s));
  timer.on_check(settings, 200s, CheckResult::unchanged);
  EXPECT_EQ(timer.fresh_until(), 220s);
  timer.on_check(settings, 300s, CheckResult::changed);
  EXPECT_EQ(timer.fresh_until(), 310s);
}

TEST(ReplicaStatus, LateMessagesMoveNothingBack) {
  ReplicaStatus status(3);
  status.on_failure();
  EXPECT_FALSE(status.on_push(2));
  EXPECT_EQ(status.state(), ReplicaState::possibly_stale);
  EXPECT_FALSE(status.on_check(3));
  EXPECT_EQ(status.state(), ReplicaState::valid);

  EXPECT_TRUE(status.on_push(5));
  EXPECT_FALSE(status.on_check(4));
  status.on_download(4);
  status.on_failure();
  EXPECT_EQ(status.state(), ReplicaState::stale);
  status.on_download(5);
  status.on_download(4);
  EXPECT_EQ(status.held(), 5);
  EXPECT_EQ(to_string(status.state()), "possibly-stale");
}

}  // namespace
}  // namespace paddock::policy
