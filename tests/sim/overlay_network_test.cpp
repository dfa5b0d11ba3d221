#include <gmock/gmock.h>

#include <deque>

#include "paddock/sim/overlay/network/hybrid.hpp"
#include "paddock/sim/overlay/network/lookups.hpp"
#include "paddock/sim/overlay/network/mesh.hpp"

namespace paddock::sim::overlay {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

constexpr Key eighth = Key{1} << 61;

/// Every message takes 10 ms, and a timeout 100 ms.
class SmallOverlay : public testing::Test {
 protected:
  template <typename Operation>
  std::uint64_t time_of(Operation operation) {
    OperationCost cost(peers);
    operation(cost);
    messages = cost.messages();
    return cost.elapsed();
  }

  std::uint64_t join(Overlay& network, Key key) {
    return time_of([&](OperationCost& cost) { network.join(peers.add({key}), cost); });
  }

  /// The time until the answer, if one comes.
  std::optional<std::uint64_t> lookup(Overlay& network, PeerId origin, Key file) {
    std::optional<PeerId> keeper;
    const auto time =
        time_of([&](OperationCost& cost) { keeper = network.lookup(origin, file, cost); });
    return keeper ? std::optional(time) : std::nullopt;
  }

  Peers peers{{.nearest = 10, .farthest = 10, .timeout = 100}};
  OperationCost scratch{peers};
  std::size_t messages = 0;
};

/// Peer n is at n eighths of the way round.
class RingOfEight : public SmallOverlay {
 protected:
  void fill(Ring& ring) {
    for (Key n = 0; n < 8; ++n) ring.join(peers.add({n * eighth}), 0, scratch);
    ring.renew_all_fingers();
  }

  std::uint64_t route(const Ring& ring, PeerId from, Key key, PeerId expected_end) {
    return time_of(
        [&](OperationCost& cost) { EXPECT_EQ(ring.route(from, key, cost), expected_end); });
  }
};

TEST_F(RingOfEight, WithoutFingersAMessageVisitsEveryMemberOnTheWay) {
  Ring ring(peers, false);
  fill(ring);
  EXPECT_EQ(route(ring, 0, 5 * eighth, 5), 50);
  EXPECT_EQ(route(ring, 6, 7 * eighth + 1, 0), 20);
  EXPECT_EQ(route(ring, 3, 3 * eighth - 1, 3), 0);
}

TEST_F(RingOfEight, FingersHalveTheDistance) {
  Ring ring(peers, true);
  fill(ring);
  EXPECT_EQ(route(ring, 0, 4 * eighth, 4), 10);
  EXPECT_EQ(route(ring, 0, 7 * eighth, 7), 30);  // by 4 and 6
}

TEST_F(RingOfEight, ACrashedMemberCostsTimeoutsUntilItIsRemoved) {
  Ring ring(peers, true);
  fill(ring);
  peers.switch_off(4);
  EXPECT_EQ(route(ring, 0, 5 * eighth, 5), 230);  // 0 and 2 each try 4, and then it goes by 3
  ring.remove(4, scratch);
  EXPECT_EQ(route(ring, 0, 5 * eighth, 5), 10);  // the finger to 4 now points to 5
}

TEST_F(RingOfEight, AnHeirIsReachedByTheFingersThatPointedToItsForerunner) {
  Ring ring(peers, true);
  fill(ring);
  peers.switch_off(4);
  const PeerId heir = peers.add({123});
  ring.replace(4, heir, scratch);
  EXPECT_EQ(route(ring, 0, 4 * eighth, heir), 10);
  EXPECT_EQ(route(ring, heir, 0, 0), 10);
}

TEST_F(RingOfEight, JoiningTakesTheRouteAndARoundTripToTheNeighbours) {
  Ring ring(peers, true);
  fill(ring);
  const PeerId peer = peers.add({5 * eighth - 1});
  // To 0, on by 4 to 5, back, and to both neighbours and back.
  EXPECT_EQ(time_of([&](OperationCost& cost) { ring.join(peer, 0, cost); }), 60);
  EXPECT_EQ(ring.successor(4), peer);
}

/// The t-peers 0 and 1 own a half of the ring each. Below 0 hang 2, 3 and 4 in a chain, and below
/// 1 hangs 5. Peer 4 keeps a file.
class TwoTrees : public SmallOverlay {
 protected:
  static constexpr Key file = eighth;

  void build(Hybrid& network) {
    for (const Key key : {4 * eighth, Key{0}, eighth, eighth, eighth, 5 * eighth})
      join_times.push_back(join(network, key));
    ASSERT_TRUE(network.store(4, file, scratch));
  }

  void SetUp() override { build(hybrid); }

  Hybrid hybrid{peers, {.t_peers = 2, .children = 1, .ttl = 3}, Random(1)};
  std::vector<std::uint64_t> join_times;
};

TEST_F(TwoTrees, AnSPeerWalksDownToAPeerWithRoom) {
  EXPECT_THAT(join_times, ElementsAre(0, 40, 20, 30, 40, 20));
  EXPECT_THAT((std::vector{hybrid.parent(2), hybrid.parent(3), hybrid.parent(4), hybrid.parent(5)}),
              ElementsAre(0, 2, 3, 1));
}

TEST_F(TwoTrees, ALookupGoesUpRoundAndDown) {
  EXPECT_EQ(lookup(hybrid, 5, file), 60);  // 5, 1, 0, 2, 3, 4 and straight back
  EXPECT_EQ(messages, 6);
}

TEST_F(TwoTrees, ALookupInTheOwnTreeLeavesTheRingAlone) {
  EXPECT_EQ(lookup(hybrid, 3, file), 20);
  EXPECT_EQ(lookup(hybrid, 4, file), 0);
  EXPECT_EQ(lookup(hybrid, 3, file + 1), std::nullopt);
}

TEST_F(TwoTrees, AFileBeyondTheTtlIsNotFound) {
  join(hybrid, eighth);
  ASSERT_TRUE(hybrid.store(6, file, scratch));
  EXPECT_EQ(lookup(hybrid, 5, file), std::nullopt);
  EXPECT_EQ(lookup(hybrid, 2, file), 40);
}

TEST_F(TwoTrees, AFileIsStoredInTheTreeThatOwnsItsKey) {
  ASSERT_TRUE(hybrid.store(4, 6 * eighth, scratch));
  EXPECT_EQ(hybrid.root(hybrid.locations().keeper(6 * eighth)), 1);
}

TEST_F(TwoTrees, ACrashCutsTheTreeUntilItIsRepaired) {
  peers.switch_off(3);
  EXPECT_EQ(lookup(hybrid, 5, file), std::nullopt);
  EXPECT_FALSE(hybrid.store(4, 6 * eighth, scratch));
  EXPECT_THAT(hybrid.repair(3, scratch), IsEmpty());
  EXPECT_EQ(lookup(hybrid, 5, file), 50);
}

TEST_F(TwoTrees, ACrashLosesThePeersFiles) {
  peers.switch_off(4);
  EXPECT_THAT(hybrid.repair(4, scratch), ElementsAre(file));
  EXPECT_EQ(lookup(hybrid, 5, file), std::nullopt);
}

TEST_F(TwoTrees, APeerThatLeavesHandsItsFilesToItsParent) {
  peers.switch_off(4);
  EXPECT_THAT(hybrid.leave(4, scratch), IsEmpty());
  EXPECT_EQ(hybrid.locations().keeper(file), 3);
}

TEST_F(TwoTrees, TheDeepestSPeerTakesTheTPeersPlace) {
  peers.switch_off(0);
  EXPECT_EQ(lookup(hybrid, 5, file), std::nullopt);
  hybrid.repair(0, scratch);
  EXPECT_EQ(hybrid.ring().owner(file), 4);
  EXPECT_THAT(hybrid.children(4), ElementsAre(2));
  EXPECT_EQ(lookup(hybrid, 5, file), 30);
}

TEST_F(SmallOverlay, FilesFollowTheirKeysAsAPureRingChanges) {
  Hybrid ring(peers, {.t_peers = SIZE_MAX}, Random(1));
  join(ring, 4 * eighth);
  ring.store(0, eighth, scratch);
  ring.store(0, 3 * eighth, scratch);
  join(ring, 2 * eighth);
  EXPECT_THAT(ring.locations().files_of(1), ElementsAre(eighth));
  peers.switch_off(0);
  ring.leave(0, scratch);
  EXPECT_THAT(ring.locations().files_of(1), ElementsAre(eighth, 3 * eighth));
}

TEST_F(SmallOverlay, AFloodSendsEachPeerACopyFromEveryNeighbourButOne) {
  Mesh mesh(peers, {.links = 3, .ttl = 2}, Random(1));
  for (int i = 0; i < 4; ++i) EXPECT_EQ(join(mesh, 0), i == 0 ? 0 : 20);
  mesh.store(3, 99, scratch);
  EXPECT_EQ(lookup(mesh, 0, 99), 20);
  EXPECT_EQ(messages, 3 + 2 + 2 + 1);  // from 0, from 1 and 2, and the answer
}

TEST(Flood, TakesTheQuickestWayAndNotTheShortest) {
  // Peer 1 is in the corner opposite all the others.
  Peers peers({.nearest = 1, .farthest = 50});
  for (const double place : {0, 1, 0, 0, 0}) peers.add({0, place, place});
  Links links(peers);
  for (const auto& [a, b] : {std::pair<PeerId, PeerId>{0, 1}, {1, 4}, {0, 2}, {2, 3}, {3, 4}})
    links.connect(a, b);
  OperationCost far(peers);
  EXPECT_TRUE(links.flood(0, 4, 3, far));
  EXPECT_EQ(far.elapsed(), 3);
  OperationCost near(peers);
  EXPECT_TRUE(links.flood(0, 4, 2, near));
  EXPECT_EQ(near.elapsed(), 100);
}

/// Crashes overlap, and are repaired late. Afterwards every file is either found or was reported.
void expect_whole_after_churn(Overlay& network, Peers& peers, std::size_t size, Random& random) {
  OperationCost cost(peers);
  const auto add = [&] {
    network.join(peers.add({draw_key(random), random.uniform(), random.uniform()}), cost);
  };
  for (std::size_t i = 0; i < size; ++i) add();
  std::vector<Key> files(40);
  for (Key& file : files) ASSERT_TRUE(network.store(0, file = draw_key(random), cost));

  std::deque<PeerId> crashed;
  std::vector<Key> lost;
  const auto note = [&](const std::vector<Key>& more) {
    lost.insert(lost.end(), more.begin(), more.end());
  };
  for (int step = 0; step < 60; ++step) {
    const PeerId peer = peers.any_online(random);
    peers.switch_off(peer);
    if (random.chance(0.4)) {
      crashed.push_back(peer);
    } else {
      note(network.leave(peer, cost));
    }
    add();
    for (; crashed.size() > 3; crashed.pop_front()) note(network.repair(crashed.front(), cost));
  }
  for (const PeerId peer : crashed) note(network.repair(peer, cost));

  for (const Key file : files) {
    const bool found = network.lookup(peers.any_online(random), file, cost).has_value();
    EXPECT_EQ(std::ranges::count(lost, file), found ? 0 : 1);
  }
}

TEST(OverlayChurn, LeavesEveryFileThatIsNotLostWithinReach) {
  for (std::uint64_t seed = 0; seed < 40; ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    const std::size_t size = 2 + seed * 2;
    for (const std::size_t t_peers : {std::size_t{1}, 1 + size / 4, SIZE_MAX}) {
      Peers peers({});
      Hybrid hybrid(peers, {.t_peers = t_peers, .children = 2, .ttl = 1000}, Random(seed, 1));
      expect_whole_after_churn(hybrid, peers, size, random);
    }
    Peers peers({});
    Mesh mesh(peers, {.links = 4, .ttl = 1000}, Random(seed, 1));
    expect_whole_after_churn(mesh, peers, size, random);
  }
}

/// Peer 0 asks for a file that peer 3 keeps. Peers 1 and 2 have caches, and 1 is the nearer.
class CachedLookups : public SmallOverlay {
 protected:
  void SetUp() override {
    model.peers = 4;
    model.caches = 2;
    model.cache = {.strategy = "lru", .admission = policy::AdmissionRule::always};
    for (int i = 0; i < 4; ++i) join(mesh, 0);
  }

  void prepare(LookupRun& lookups) {
    lookups.add_cache(1);
    lookups.add_cache(2);
    while (lookups.caches().first_winner(file) != 2) ++file;
    mesh.store(3, file, scratch);
    lookups.start_measuring();
  }

  void ask(LookupRun& lookups) {
    FileLookup search(peers, mesh, 0, file);
    lookups.look_up(search, 1, 0);
  }

  NetworkModel model;
  Mesh mesh{peers, {.links = 3, .ttl = 1}, Random(1)};
  Key file = 0;
};

TEST_F(CachedLookups, AnIndependentCacheAnswersInOneRoundTrip) {
  LookupRun lookups(model, Caching::independent, peers, mesh);
  prepare(lookups);
  ask(lookups);  // 20 ms for the miss, and 20 for the flood
  ask(lookups);
  EXPECT_EQ(lookups.figures().hit_ratio, 0.5);
  EXPECT_EQ(lookups.figures().latency, 0.030);
}

TEST_F(CachedLookups, TopCachingGoesByTheWinnerAndWaitsForOneThatHasCrashed) {
  LookupRun lookups(model, Caching::top, peers, mesh);
  prepare(lookups);
  ask(lookups);  // 30 ms for the miss, and 20 for the flood
  ask(lookups);
  lookups.close_interval();
  EXPECT_EQ(lookups.figures().latency, 0.040);
  EXPECT_EQ(lookups.figures().messages, (3 + 4 + 4 + 3) / 2);  // a miss, a fill, a flood, a hit
  EXPECT_DOUBLE_EQ(lookups.figures().upload_imbalance.value_or(0), 2 / 0.75);
  EXPECT_EQ(lookups.figures().cache_imbalance, 2);

  peers.switch_off(2);
  lookups.caches().fail(2);
  ask(lookups);
  EXPECT_EQ(lookups.figures().latency_p95, 0.140);
}

TEST_F(CachedLookups, ALookupFailsOnceTheOnlyKeeperIsDown) {
  LookupRun lookups(model, Caching::none, peers, mesh);
  prepare(lookups);
  ask(lookups);
  peers.switch_off(3);
  ask(lookups);
  EXPECT_EQ(lookups.figures().failure_ratio, 0.5);
  EXPECT_EQ(lookups.figures().lost_ratio, 0.5);
}

}  // namespace
}  // namespace paddock::sim::overlay
