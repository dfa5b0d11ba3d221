#include <gtest/gtest.h>

#include <algorithm>
#include <numeric>

#include "paddock/sim/consistency/consistency_run.hpp"

namespace paddock::sim {
namespace {

using policy::RefreshMode;

FloodingOverlay peers_in_a_line(PeerIndex peers) {
  FloodingOverlay overlay(peers, 2);
  for (PeerIndex peer = 1; peer < peers; ++peer) overlay.link(peer - 1, peer);
  return overlay;
}

/// With TTRs of 10, 20, 30 and 40 s, and invalidations that travel two hops.
ConsistencyModel small_rules(RefreshMode mode) {
  return {.push_ttl = 2, .rules = {.refresh = {mode, policy::Seconds(10), policy::Seconds(40)}}};
}

/// Peers 0 - 1 - 2 - 3 - 4. Peer 0 owns the only file, and peer 3 has a replica.
SharingNetwork line_of_five(const ConsistencyModel& model) {
  SharingNetwork network(model, peers_in_a_line(5), {0});
  network.place_replica(0, 0, 3);
  return network;
}

/// Peer 2 asks. Gives the number of answers, and of stale ones.
std::pair<int, int> answers_at(SharingNetwork& network, Time now) {
  const SharingCounts before = network.counts(now);
  network.query(now, 0, 2, {});
  const SharingCounts after = network.counts(now);
  return {after.answers - before.answers, after.stale_answers - before.stale_answers};
}

TEST(FloodingOverlay, AFloodStopsAtItsTtlAndAtDuplicates) {
  FloodingOverlay ring = peers_in_a_line(6);
  ring.link(5, 0);
  EXPECT_EQ(ring.flood(0, 1).reached, (std::vector{true, true, false, false, false, true}));
  EXPECT_EQ(ring.flood(0, 1).messages, 2);
  EXPECT_EQ(ring.flood(0, 3).messages, 6);
  // Peer 3 passes on the first of its two copies, and that one is dropped.
  EXPECT_EQ(ring.flood(0, 9).messages, 7);
  ring.leave(2);
  ring.leave(4);
  EXPECT_EQ(ring.flood(0, 9).reached, (std::vector{true, true, false, false, false, true}));
}

TEST(FloodingOverlay, PeersGetTheLinksThatTheyWantAndFewMore) {
  Random random(1);
  FloodingOverlay overlay(200, 3.5);
  std::size_t ends = 0;
  for (PeerIndex peer = 0; peer < 200; ++peer) overlay.top_up(peer, random);
  for (PeerIndex peer = 0; peer < 200; ++peer) {
    EXPECT_GE(overlay.neighbours(peer).size(), 3 + peer % 2);
    ends += overlay.neighbours(peer).size();
  }
  EXPECT_LT(ends, 730);
}

TEST(UpdateClasses, HaveThePapersSharesAndRates) {
  const std::vector<double> own = update_rates({.update_interval = 0});
  EXPECT_EQ(std::ranges::count(own, 1.0 / 15), 25);
  EXPECT_EQ(std::ranges::count(own, 1.0 / 450), 125);
  EXPECT_EQ(std::ranges::count(own, 1.0 / 1800), 350);
  EXPECT_EQ(std::ranges::count(own, 1.0 / 86400), 4500);
  const std::vector<double> scaled = update_rates({.update_interval = 2});
  EXPECT_NEAR(std::accumulate(scaled.begin(), scaled.end(), 0.0), 0.5, 1e-9);
}

TEST(SharingNetwork, PushMissesAReplicaBeyondItsTtlWhichThenSpreads) {
  SharingNetwork network = line_of_five(small_rules(RefreshMode::push));
  network.place_replica(0, 0, 1);
  network.update(5, 0);
  EXPECT_EQ(answers_at(network, 1000), std::pair(2, 1));
  network.query(1001, 0, 4, 0.9);
  EXPECT_EQ(answers_at(network, 1002), std::pair(3, 2));
  const SharingCounts counts = network.counts(2000);
  EXPECT_EQ(counts.invalidations, 2);
  EXPECT_EQ(counts.stale_downloads, 1);
  EXPECT_EQ(counts.polls, 0);
}

TEST(SharingNetwork, APollingReplicaIsStaleUntilItsNextPoll) {
  // Adaptive polls come at 10, 30 and 60 s, and periodic ones at 40 and 80 s.
  for (const auto& [mode, found_at, polls] : {std::tuple(RefreshMode::adaptive, 60, 3U),
                                              {RefreshMode::hybrid, 60, 3U},
                                              {RefreshMode::periodic, 80, 2U}}) {
    SharingNetwork network = line_of_five(small_rules(mode));
    network.update(45, 0);
    EXPECT_EQ(answers_at(network, found_at - 1), std::pair(2, 1));
    EXPECT_EQ(answers_at(network, found_at + 1), std::pair(1, 0));
    EXPECT_EQ(network.counts(1000).polls, polls);
  }
}

TEST(SharingNetwork, ARefetchedReplicaAnswersAgain) {
  ConsistencyModel model = small_rules(RefreshMode::adaptive);
  model.rules.refetch = true;
  SharingNetwork network = line_of_five(model);
  network.update(45, 0);
  EXPECT_EQ(answers_at(network, 61), std::pair(2, 0));
  // The TTR was halved from 30 s.
  EXPECT_EQ(network.counts(74).polls, 3);
  EXPECT_EQ(network.counts(75).polls, 4);
}

TEST(SharingNetwork, EveryTimeAsksFirstAndAfcaAsksAfterwards) {
  for (const RefreshMode mode : {RefreshMode::every_time, RefreshMode::afca}) {
    SharingNetwork network = line_of_five(small_rules(mode));
    network.update(45, 0);
    EXPECT_EQ(network.counts(500).polls, 0);
    EXPECT_EQ(answers_at(network, 500).second, mode == RefreshMode::afca ? 1 : 0);
    EXPECT_EQ(answers_at(network, 501), std::pair(1, 0));
    EXPECT_EQ(network.counts(1000).polls, 1);
  }
}

TEST(SharingNetwork, AReplicaIsWithheldWhileItsOwnerIsAway) {
  Random random(1);
  SharingNetwork network = line_of_five(small_rules(RefreshMode::adaptive));
  network.leave(15, 0);
  EXPECT_EQ(answers_at(network, 29).first, 1);
  EXPECT_EQ(answers_at(network, 31).first, 0);
  // After the poll at 10 s, those at 30, 40 and 60 s fail, and the next is at 100 s.
  network.come_back(70, 0, random);
  EXPECT_EQ(answers_at(network, 99).first, 1);
  EXPECT_EQ(answers_at(network, 101).first, 2);
  EXPECT_EQ(network.counts(101).polls, 5);
}

TEST(SharingNetwork, OnlyPurePushComesBackWithAStaleReplica) {
  for (const RefreshMode mode : policy::refresh_modes) {
    Random random(1);
    SharingNetwork network = line_of_five(small_rules(mode));
    network.leave(1, 3);
    network.update(2, 0);
    network.come_back(3, 3, random);
    network.repair(4, random);
    EXPECT_EQ(answers_at(network, 5).second, mode == RefreshMode::push ? 1 : 0);
  }
}

TEST(SharingNetwork, OnlyOurReadingOfEquationFourLowersTheTtr) {
  const auto polls_with_one_link_of_two = [](bool literal) {
    ConsistencyModel model = small_rules(RefreshMode::hybrid);
    model.rules.literal_equation_4 = literal;
    SharingNetwork network = line_of_five(model);
    network.leave(0, 4);
    return network.counts(100).polls;
  };
  // The term is -10 s, which undoes each increase; or +10 s, for polls at 20, 60 and 100 s.
  EXPECT_EQ(polls_with_one_link_of_two(false), 10);
  EXPECT_EQ(polls_with_one_link_of_two(true), 3);
}

TEST(ConsistencyRun, EveryModeMeetsTheSameEvents) {
  ConsistencyModel model{.duration = 600, .peers = 50, .files = 100, .churn = {.enabled = true}};
  model.rules.refresh.mode = RefreshMode::push;
  const SharingCounts push = run_consistency(model, 1);
  model.rules.refresh.mode = RefreshMode::hybrid;
  const SharingCounts hybrid = run_consistency(model, 1);
  EXPECT_GT(push.invalidations, 0);
  EXPECT_EQ(hybrid.invalidations, push.invalidations);
  EXPECT_EQ(hybrid.queries, push.queries);
  EXPECT_LT(hybrid.stale_answers, push.stale_answers);
}

}  // namespace
}  // namespace paddock::sim
