#include <gtest/gtest.h>

#include "paddock/sim/peercast/tree/tree_run.hpp"

namespace paddock::sim {
namespace {

using Parents = std::vector<int>;
constexpr int the_source = -1;

/// For 100 s. Every message takes 1 s, an update 0.5 s more to send, and all links stand.
PeercastModel slow_motion(std::size_t fan_out) {
  return {.duration = 100,
          .network = {.local_rate = 1,
                      .update_size = 1,
                      .control_size = 1,
                      .processing = 0.5,
                      .standing_links = 100},
          .tree = {.construction = Construction::round_robin,
                   .fan_out = fan_out,
                   .offers = 1,
                   .load_balancing = false}};
}

/// One item that starts at 0, and a peer for each tolerance, joining in that order.
Script one_item(const PeercastModel& model, const std::vector<double>& tolerances) {
  Random random(1);
  Script script{.geography = {model.network, tolerances.size() + 1, 1, random},
                .peers = tolerances.size(),
                .outages = {{}},
                .first_values = {0}};
  for (PeerIndex peer = 0; peer < tolerances.size(); ++peer) {
    script.copies.push_back({peer, 0, tolerances[peer]});
  }
  script.index_copies();
  return script;
}

/// At the end of the run.
Parents parents_of(const PeercastModel& model, const Script& script) {
  TreeRun run(model, false, script, 1);
  run.run();
  Parents parents;
  for (NodeIndex node = 0; node < script.copies.size(); ++node) {
    const NodeIndex parent = run.forest()[node].parent;
    parents.push_back(parent == run.forest().root_of(0) ? the_source : static_cast<int>(parent));
    EXPECT_NE(parent, no_node);
  }
  return parents;
}

/// Summed over the peers.
Time seconds_lost(const SchemeOutcome& outcome) {
  return outcome.loss_of_fidelity * 100 * static_cast<double>(outcome.sent.size() - 1);
}

TEST(Peercast, WithoutTheFixAChildMissesAnUpdateForGood) {
  PeercastModel model = slow_motion(1);
  Script script = one_item(model, {0.3, 0.5});
  script.changes = {{10, 0, 0.4}, {20, 0, 0.6}};
  // The parent is out of bounds until 11.5 s, and never hears of 0.6.
  const SchemeOutcome fixed = run_peercast(model, script, 1);
  EXPECT_NEAR(seconds_lost(fixed), 1.5, 1e-9);
  EXPECT_EQ(fixed.messages.updates, 2);
  // 20 probes each, less the one that an update saves; each has an answer.
  EXPECT_EQ(fixed.messages.heartbeats, 2 * 2 * 19);
  model.tree.missed_update_fix = false;
  EXPECT_NEAR(seconds_lost(run_peercast(model, script, 1)), 1.5 + 80, 1e-9);
}

TEST(Peercast, ACentralServerSendsOneByOne) {
  const PeercastModel model = slow_motion(1);
  Script script = one_item(model, {0.1, 0.1, 0.1, 5});
  script.changes = {{10, 0, 1}};
  const SchemeOutcome central = run_central(model, script, 1);
  EXPECT_NEAR(seconds_lost(central), 1.5 + 2 + 2.5, 1e-9);
  EXPECT_EQ(central.messages.total(), 3);
  EXPECT_NEAR(seconds_lost(run_peercast(model, script, 1)), 1.5 + 3 + 4.5, 1e-9);
}

TEST(Peercast, AStricterNewcomerRotatesIn) {
  const PeercastModel model = slow_motion(1);
  EXPECT_EQ(parents_of(model, one_item(model, {0.5, 0.1, 0.3})), (Parents{2, the_source, 1}));
}

TEST(Peercast, RoundRobinTakesTurnsAndARosterSorts) {
  PeercastModel model = slow_motion(2);
  const Script script = one_item(model, {1, 2, 3, 4, 5, 6});
  EXPECT_EQ(parents_of(model, script), (Parents{the_source, the_source, 0, 1, 0, 1}));
  model.tree.construction = Construction::roster;
  EXPECT_EQ(parents_of(model, script), (Parents{the_source, the_source, 0, 0, 1, 1}));
}

TEST(Peercast, LocalityPicksTheNearerChild) {
  PeercastModel model = slow_motion(2);
  model.network.remote_rate = 1;
  model.tree.construction = Construction::locality;
  for (std::uint64_t seed = 0; seed < 10; ++seed) {
    Random random(seed);
    Script script = one_item(model, {1, 2, 3});
    script.geography = {model.network, 4, 50, random};
    const bool first = script.geography.delay(0, 2, 1) <= script.geography.delay(1, 2, 1);
    EXPECT_EQ(parents_of(model, script)[2], first ? 0 : 1);
  }
}

TEST(Peercast, ThePreferenceFactorFavoursFewDependantsAndManyItems) {
  const PeercastModel model = slow_motion(2);
  Script script = one_item(model, {1, 2, 3});
  script.first_values.push_back(0);
  script.copies.insert(script.copies.end(), {{0, 1, 1}, {1, 1, 9}, {2, 1, 3}});
  script.index_copies();
  Forest forest(script, {2, 2, 2, 2});
  // Peer 1 is too lax to serve peer 2 the second item.
  EXPECT_EQ(forest.preference_factor(0, 2), 0.5);
  EXPECT_EQ(forest.preference_factor(1, 2), 1);
  forest.attach(1, 0);
  forest.attach(4, 3);
  EXPECT_EQ(forest.preference_factor(0, 2), 1.5);
}

TEST(Peercast, ACrashIsNoticedByTheNextHeartbeat) {
  const PeercastModel model = slow_motion(1);
  Script script = one_item(model, {0.1, 0.5});
  script.changes = {{13, 0, 1}};
  // The parent is back at the source at 14 s, and has the value at 15.5 s. The child probes at
  // 15 s, gives up at 16 s, has its place at 18 s and the value at 19.5 s.
  script.departures = {{12, 0, false, {0.9}}};
  EXPECT_NEAR(seconds_lost(run_peercast(model, script, 1)), 2.5 + 6.5, 1e-9);
  EXPECT_EQ(parents_of(model, script), (Parents{1, the_source}));
}

TEST(Peercast, RecoveryPoliciesDifferInWhoAsksWhom) {
  const auto joins_at_source = [](Recovery recovery) {
    PeercastModel model = slow_motion(1);
    model.tree.recovery = recovery;
    Script script = one_item(model, {1, 2, 3, 4});
    script.departures = {{10, 1, true, {9}}};
    EXPECT_EQ(parents_of(model, script), (Parents{the_source, 3, 0, 2}));
    return run_peercast(model, script, 1).joins_at_source;
  };
  // The peer that left asks the source in any case.
  EXPECT_EQ(joins_at_source({.all = true, .via_grandfather = false}), 3);
  EXPECT_EQ(joins_at_source({.all = false, .via_grandfather = false}), 2);
  EXPECT_EQ(joins_at_source({.all = true, .via_grandfather = true}), 1);
  EXPECT_EQ(joins_at_source({.all = false, .via_grandfather = true}), 1);
}

TEST(Peercast, AnOrphanTriesItsBackupFirst) {
  PeercastModel model = slow_motion(2);
  model.tree.offers = 2;
  Script script = one_item(model, {1, 2, 3});
  const int parent = parents_of(model, script)[2];
  script.departures = {{10, static_cast<PeerIndex>(parent), false, {9}}};
  EXPECT_EQ(parents_of(model, script)[2], 1 - parent);
  EXPECT_EQ(run_peercast(model, script, 1).backups_used, 1);
  model.tree.backups = 0;
  EXPECT_EQ(run_peercast(model, script, 1).joins_at_source, 2);
}

TEST(Peercast, TheRegistrySavesATreeThatWaitsLongEnough) {
  PeercastModel model = slow_motion(3);
  model.sources = {.outage = 20, .hold = 30};
  Script script = one_item(model, {1, 2, 3});
  script.outages = {{10, 30}};
  EXPECT_EQ(run_peercast(model, script, 1).joins_at_source, 0);
  model.sources.hold = 10;
  EXPECT_EQ(run_peercast(model, script, 1).joins_at_source, 3);
}

TEST(Peercast, AnOverloadedParentHandsChildrenToANewcomer) {
  PeercastModel model = slow_motion(2);
  // Round-robin sends peers 2 and 4 to peer 0.
  const Script script = one_item(model, {1, 2, 5, 6, 3});
  EXPECT_EQ(parents_of(model, script), (Parents{the_source, the_source, 0, 1, 0}));
  model.tree.load_balancing = true;
  model.tree.overload = 1;
  EXPECT_EQ(parents_of(model, script), (Parents{the_source, the_source, 4, 1, 0}));
}

TEST(Peercast, APeerThatKeepsLeavingSinksAndIsStillServed) {
  PeercastModel model = slow_motion(1);
  Script script = one_item(model, {1, 2, 3});
  script.departures = {{1, 0, true, {1}}, {20, 0, true, {1}}};
  script.changes = {{60, 0, 1.5}};
  EXPECT_EQ(parents_of(model, script), (Parents{2, the_source, 1}));
  EXPECT_NEAR(seconds_lost(run_peercast(model, script, 1)), 4.5, 1e-9);
  model.sinking.enabled = false;
  EXPECT_EQ(parents_of(model, script), (Parents{the_source, 0, 1}));
}

TEST(Peercast, ABusyLinkIsPromoted) {
  Random random(1);
  StandingLinks links({.standing_links = 1, .promotion_period = 3}, 1000, random);
  links.count(0, 7, true);
  links.count(0, 8, true);
  links.count(0, 8, false);
  EXPECT_FALSE(links.connects(8, 0));
  links.count(0, 9, true);
  EXPECT_TRUE(links.connects(8, 0));
  EXPECT_FALSE(links.connects(7, 0));

  PeercastModel model = slow_motion(1);
  model.network.standing_links = 0;
  Script script = one_item(model, {0.1});
  script.changes = {{10, 0, 1}};
  EXPECT_NEAR(seconds_lost(run_peercast(model, script, 1)), 0.5 + 3, 1e-9);
}

TEST(Peercast, LansSchemesOnOneLink) {
  PeercastModel model = slow_motion(1);
  model.flooding.refresh = {.ttr_min = policy::Seconds(10), .ttr_max = policy::Seconds(40)};
  Script script = one_item(model, {0.1});
  script.changes = {{20, 0, 1}};
  const SchemeOutcome push = run_flooding(model, policy::RefreshMode::push, script, 1);
  EXPECT_NEAR(seconds_lost(push), 1.5, 1e-9);
  EXPECT_EQ(push.messages.total(), 1);
  // Polls take 3 s to get there, and arrive at 13, 36, 49 and 72 s.
  const SchemeOutcome pull = run_flooding(model, policy::RefreshMode::adaptive, script, 1);
  EXPECT_NEAR(seconds_lost(pull), 36 + 1.5 - 20, 1e-9);
  EXPECT_EQ(pull.messages.total(), 8);
}

void expect_whole_trees(const Forest& forest, const Script& script, std::size_t fan_out) {
  for (NodeIndex node = 0; node < script.copies.size(); ++node) {
    ASSERT_TRUE(forest.is_under(node, forest.root_of(forest[node].item)));
    ASSERT_LE(forest[forest[node].parent].children.size(), fan_out);
    ASSERT_LE(forest[forest[node].parent].tolerance, forest[node].own_tolerance);
  }
}

TEST(Peercast, TreesHealAfterAnyStormAndThenLoseNothing) {
  for (std::uint64_t seed = 0; seed < 48; ++seed) {
    PeercastModel model{.duration = 60,
                        .peers = 30,
                        .values = {.items = 3, .step = 0.5},
                        .tree = {.construction = static_cast<Construction>(seed % 4),
                                 .fan_out = 1 + seed % 3,
                                 .overload = 3,
                                 .recovery = {seed / 4 % 2 == 0, seed / 8 % 2 == 0}},
                        .churn = {.longest_life = 60, .restless_share = 0.2, .restless_life = 3},
                        .sources = {.count = 2, .outage = 5, .registry = seed % 5 != 0}};
    const Script script = write_script(model, seed);
    const auto time_out_by = [&](Time end) {
      model.duration = end;
      TreeRun run(model, false, script, seed);
      const double loss = run.run().loss_of_fidelity;
      expect_whole_trees(run.forest(), script, model.tree.fan_out);
      return loss * end;
    };
    EXPECT_NEAR(time_out_by(1000), time_out_by(2000), 1e-6) << seed;
  }
}

}  // namespace
}  // namespace paddock::sim
