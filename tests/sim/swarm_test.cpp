#include <gmock/gmock.h>

#include <set>

#include "paddock/sim/swarm/exchange.hpp"

namespace paddock::sim {
namespace {

using testing::DoubleNear;
using testing::ElementsAre;

TEST(FlowNetwork, SharesTheUplinkEquallyAndSpeedsUpWhenAFlowEnds) {
  FlowNetwork network;
  const NodeId sender = network.add_node({0, 10});
  const FlowId small = network.start(sender, network.add_node({100, 0}), 50, 0);
  const FlowId large = network.start(sender, network.add_node({100, 0}), 150, 0);
  EXPECT_EQ(network.next_completion().value().time, 10);
  EXPECT_EQ(network.stop(small, 10), 0);
  EXPECT_EQ(network.next_completion().value().time, 20);
  EXPECT_EQ(network.stop(large, 15), 50);
  EXPECT_FALSE(network.next_completion());
}

TEST(FlowNetwork, WhatASlowSenderLeavesOfADownlinkGoesToTheOthers) {
  FlowNetwork network;
  const NodeId receiver = network.add_node({12, 0});
  std::vector<FlowId> flows;
  for (const Rate uplink : {100.0, 2.0, 50.0})
    flows.push_back(network.start(network.add_node({0, uplink}), receiver, 100, 0));
  network.next_completion();
  EXPECT_THAT((std::vector{network.rate(flows[0]), network.rate(flows[1]), network.rate(flows[2])}),
              ElementsAre(5, 2, 5));
}

TEST(SourceIndex, HidesOthersOnlyWhileTheCacheCanServe) {
  SourceIndex index(200);
  Random random(1);
  index.list(0, 7);
  index.set_online(7, true);
  index.list(0, 8);
  const auto answer = [&](Hiding hiding, bool holds, bool has_slot) {
    return index.answer(0, hiding, {0, holds, has_slot}, random);
  };
  EXPECT_THAT(answer(Hiding::exclusive, true, true), ElementsAre(0));
  EXPECT_THAT(answer(Hiding::exclusive, true, false), ElementsAre(0, 7));
  EXPECT_THAT(answer(Hiding::exclusive, false, true), ElementsAre(7));
  EXPECT_THAT(answer(Hiding::first, true, true), ElementsAre(0, 7));
  EXPECT_THAT(answer(Hiding::off, true, true), testing::UnorderedElementsAre(0, 7));
}

TEST(SourceIndex, DrawsAtMostTheLimitUniformly) {
  SourceIndex index(200);
  Random random(1);
  for (NodeId peer = 1; peer <= 401; ++peer) {
    index.list(0, peer);
    index.set_online(peer, true);
  }
  index.answer(0, Hiding::off, {0, true, true}, random);
  index.unlist(0, 5);
  std::vector<int> drawn(402);
  for (int i = 0; i < 400; ++i) {
    const auto& answer = index.answer(0, Hiding::off, {}, random);
    ASSERT_EQ(std::set(answer.begin(), answer.end()).size(), 200);
    for (const NodeId peer : answer) ++drawn[peer];
  }
  for (NodeId peer = 1; peer <= 401; ++peer)
    EXPECT_NEAR(drawn[peer], peer == 5 ? 0 : 200, peer == 5 ? 0 : 45);
}

/// Peers with round link rates: 1,000 bytes a second up, and 100,000 down.
class SmallSwarm : public testing::Test {
 protected:
  SmallSwarm() {
    model.population.gprs = model.population.dsl = {100'000, 1000};
    model.peers.download_unit = 10'000;
    model.peers.upload_slots = 1;
  }

  Exchange& start(Hiding hiding, NodeId peers, ByteCount tracked_size) {
    exchange_ = std::make_unique<Exchange>(model, hiding, 1);
    exchange_->add_file(tracked_size);
    for (NodeId i = 0; i < peers; ++i)
      exchange_->go_online(exchange_->add_peer(i == 0 ? AccessType::dsl : AccessType::gprs, false));
    exchange_->share(1, 0);
    return *exchange_;
  }

  /// Peer 2 has just asked for the tracked file.
  Exchange& start_read_through(NodeId peers, ByteCount tracked_size) {
    model.cache.read_through_share = 0.1;
    start(Hiding::exclusive, peers, tracked_size).request(2, 0);
    return *exchange_;
  }

  SwarmModel model;

 private:
  std::unique_ptr<Exchange> exchange_;
};

TEST_F(SmallSwarm, WaitingPeersTakeTurnsByDownloadUnit) {
  Exchange& exchange = start(Hiding::no_cache, 3, 20'000);
  exchange.request(2, 0);
  exchange.request(3, 0);
  exchange.advance_to(100);
  const SwarmOutcome outcome = exchange.finish();
  EXPECT_THAT(outcome.tracked.download_times, ElementsAre(30, 40));
  EXPECT_EQ(outcome.tracked.uploads.internet, 40'000);
  EXPECT_EQ(outcome.tracked.uploads.kept_in_network(), 0);
}

TEST_F(SmallSwarm, ADownloadResumesWhereItBrokeOff) {
  Exchange& exchange = start(Hiding::no_cache, 2, 20'000);
  exchange.request(2, 0);
  exchange.advance_to(15);
  exchange.go_offline(2);
  exchange.advance_to(1000);
  exchange.go_online(2);
  exchange.advance_to(2000);
  const SwarmOutcome outcome = exchange.finish();
  EXPECT_THAT(outcome.tracked.download_times, ElementsAre(1005));
  EXPECT_EQ(outcome.tracked.uploads.delivered(), 20'000);
}

TEST_F(SmallSwarm, APartIsSharedOnceItIsWhole) {
  Exchange& exchange = start(Hiding::no_cache, 3, 2 * part_size);
  exchange.request(2, 0);
  exchange.advance_to(1.5 * part_size / 1000);
  exchange.go_offline(1);
  exchange.request(3, 0);
  exchange.advance_to(model.duration);
  EXPECT_EQ(exchange.finish().tracked.uploads.mobile, part_size);
}

TEST_F(SmallSwarm, AFullHandsetDeletesTheFileSharedLongest) {
  model.peers.gprs_memory = 250;
  Exchange& exchange = start(Hiding::no_cache, 2, 100);
  for (const ByteCount size : {100U, 100U, 300U}) exchange.share(2, exchange.add_file(size));
  EXPECT_TRUE(exchange.request(2, 0));
  EXPECT_FALSE(exchange.holds(2, 1));
  EXPECT_TRUE(exchange.holds(2, 2));
  EXPECT_FALSE(exchange.holds(2, 3));
}

TEST_F(SmallSwarm, TheCacheFetchesOnceAndThenServesAtTheDownlinksRate) {
  model.cache.threshold = 0;
  Exchange& exchange = start(Hiding::exclusive, 3, 20'000);
  exchange.request(2, 0);
  exchange.advance_to(1000);
  exchange.request(3, 0);
  exchange.advance_to(1100);
  const SwarmOutcome outcome = exchange.finish();
  EXPECT_THAT(outcome.tracked.download_times, ElementsAre(20, DoubleNear(0.2, 1e-9)));
  EXPECT_EQ(outcome.tracked.uploads.fill, 20'000);
  EXPECT_EQ(outcome.tracked.uploads.byte_hit_ratio(), 0.5);
}

TEST_F(SmallSwarm, WithReadThroughTheOwnerSendsOneCopyToACrowd) {
  Exchange& exchange = start_read_through(5, 20'000);
  for (const NodeId peer : {3U, 4U, 5U}) exchange.request(peer, 0);
  exchange.advance_to(100);
  const FileOutcome outcome = exchange.finish().tracked;
  EXPECT_THAT(outcome.download_times, testing::Each(DoubleNear(20.2, 1e-9)));
  EXPECT_EQ(outcome.uploads.internet + outcome.uploads.mobile, 20'000);
  EXPECT_EQ(outcome.uploads.read_through, 20'000);
  EXPECT_EQ(outcome.uploads.fill, 0);
  EXPECT_EQ(outcome.uploads.saved_ratio(), 0.75);
}

TEST_F(SmallSwarm, AnAskerTrailsTheFetchByOnePart) {
  Exchange& exchange = start_read_through(2, 3 * part_size);
  exchange.advance_to(model.duration);
  EXPECT_THAT(exchange.finish().tracked.download_times,
              ElementsAre(DoubleNear(3.0 * part_size / 1000 + part_size / 100'000.0, 0.01)));
}

TEST_F(SmallSwarm, AReadThroughStopsWhenItsAskersHaveGone) {
  Exchange& exchange = start_read_through(2, 20'000);
  exchange.advance_to(5);
  exchange.go_offline(2);
  exchange.advance_to(100);
  EXPECT_EQ(exchange.finish().tracked.uploads.internet, 5000);
}

TEST_F(SmallSwarm, AFetchThatStallsSendsItsWaitersToTheOtherSources) {
  Exchange& exchange = start_read_through(3, 20'000);
  exchange.advance_to(5);
  exchange.go_offline(1);
  exchange.share(3, 0);
  exchange.advance_to(100);
  EXPECT_THAT(exchange.finish().tracked.download_times, ElementsAre(5 + model.fetch_patience + 20));
}

TEST_F(SmallSwarm, AFetchHidesTheOwnerOnlyIfItIsASource) {
  model.cache.strategy = "lru";
  model.cache.admission = policy::AdmissionRule::always;
  const auto sent_by_peers = [this](bool serve_while_fetching) {
    model.serve_while_fetching = serve_while_fetching;
    Exchange& exchange = start(Hiding::exclusive, 4, 20'000);
    for (const NodeId peer : {2U, 3U, 4U}) exchange.request(peer, 0);
    exchange.advance_to(1000);
    const UploadTotals uploads = exchange.finish().tracked.uploads;
    return uploads.internet + uploads.mobile;
  };
  EXPECT_EQ(sent_by_peers(true), 40'000);  // to the first asker and the cache
  EXPECT_GE(sent_by_peers(false), 60'000);
}

}  // namespace
}  // namespace paddock::sim
