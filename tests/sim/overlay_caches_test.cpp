#include <gmock/gmock.h>

#include "paddock/sim/overlay/cache_group.hpp"
#include "paddock/sim/overlay/sites/sites_run.hpp"

namespace paddock::sim::overlay {
namespace {

/// Three joined caches that admit whatever they are asked for, and fetch it at once.
class ThreeCaches : public testing::Test {
 protected:
  static constexpr policy::FileId file = 7;

  void SetUp() override {
    for (CacheNumber id = 0; id < 3; ++id) group.join(id, 1000);
    for (const std::size_t id : policy::Placement({{0, 1000}, {1, 1000}, {2, 1000}}).winners(file))
      ranked.push_back(static_cast<CacheNumber>(id));
  }

  GroupAnswer ask(CacheNumber home, Time time = 0) {
    return group.request(home, {.time = time, .file = file, .size = 100, .bytes = 100});
  }

  [[nodiscard]] policy::FileStatus status_at(CacheNumber id) const {
    return group.cache(id).status(file).value_or(policy::FileStatus{});
  }

  [[nodiscard]] std::vector<std::uint32_t> requests_seen() const {
    return {status_at(ranked[0]).requests, status_at(ranked[1]).requests,
            status_at(ranked[2]).requests};
  }

  std::vector<CacheNumber> ranked;
  std::vector<std::optional<CacheNumber>> fill_sources;
  bool can_fill = true;
  CacheGroup group{{.cache = {.strategy = "lru",
                              .interval = policy::Seconds{10},
                              .admission = policy::AdmissionRule::always},
                    .requests_per_copy = 3},
                   [this](const Fill& fill) {
                     fill_sources.push_back(fill.source);
                     return can_fill;
                   }};
};

TEST_F(ThreeCaches, TheFirstWinnerSumsAllSitesRequestsAndServesThem) {
  EXPECT_EQ(ask(ranked[1]).holder, std::nullopt);
  EXPECT_EQ(ask(ranked[2]).holder, ranked[0]);
  EXPECT_THAT(requests_seen(), testing::ElementsAre(2, 0, 0));
  EXPECT_EQ(copies_per_file(group), 1);
}

TEST_F(ThreeCaches, AHotFileGetsASecondCopyFromTheFirst) {
  for (int i = 0; i < 5; ++i) ask(ranked[2]);
  EXPECT_EQ(copies_per_file(group), 1);
  ask(ranked[2]);
  EXPECT_THAT(fill_sources, testing::ElementsAre(std::nullopt, ranked[0]));
  EXPECT_EQ(ask(ranked[1]).holder, ranked[1]);
  EXPECT_EQ(ask(ranked[0]).holder, ranked[0]);

  // The next interval starts with two copies, which share its requests. The one after has one.
  for (int i = 0; i < 4; ++i) ask(ranked[2], 10);
  EXPECT_THAT(requests_seen(), testing::ElementsAre(2, 2, 0));
  for (int i = 0; i < 4; ++i) ask(ranked[2], 20);
  EXPECT_THAT(requests_seen(), testing::ElementsAre(4, 0, 0));
}

TEST_F(ThreeCaches, TheNextWinnerStandsInForOneThatHasFailed) {
  ask(ranked[2]);
  group.fail(ranked[0]);
  const GroupAnswer answer = ask(ranked[2]);
  EXPECT_EQ(answer.holder, std::nullopt);
  EXPECT_EQ(answer.winner, ranked[1]);
  EXPECT_EQ(answer.silent_winners, 1);
  group.leave(ranked[0]);
  EXPECT_EQ(ask(ranked[2]).silent_winners, 0);
}

TEST_F(ThreeCaches, AMisplacedCopyServesButSoonGetsNoCredit) {
  group.leave(ranked[0]);
  ask(ranked[1]);
  group.join(ranked[0], 1000);
  EXPECT_EQ(ask(ranked[1], 10).holder, ranked[1]);
  EXPECT_EQ(status_at(ranked[1]).uploaded, 200);  // to the subscriber, and to the new winner
  EXPECT_EQ(ask(ranked[1], 20).holder, ranked[1]);
  EXPECT_EQ(status_at(ranked[1]).uploaded, 0);
}

TEST_F(ThreeCaches, AFillThatFailsGivesItsRoomBack) {
  can_fill = false;
  ask(ranked[0]);
  EXPECT_EQ(group.cache(ranked[0]).used(), 0);
}

SitesModel busy_sites() {
  SitesModel model;
  model.workload = {.duration = 4 * hour,
                    .groups = {{.count = 300, .requests_per_hour = 8, .popularity = {0.8}}}};
  model.capacity.bytes = 100 * mebibyte;
  return model;
}

TEST(Sites, OneSiteIsTheCacheThatCompareSimulates) {
  SitesModel model = busy_sites();
  model.sites = 1;
  model.runs = 1;
  model.strategies = {"imu", "gain", "lsb"};
  Progress progress;
  for (const StrategyResult& lone : run_comparison(model, {1, 1, progress}).strategies) {
    for (const Arrangement arrangement : {Arrangement::joined, Arrangement::independent}) {
      const SitesFigures site = run_sites(model, {lone.strategy, arrangement}, seed_of_run(1, 0));
      EXPECT_EQ(site.byte_hit_ratio, lone.traffic.byte_hit_ratio.mean()) << lone.strategy;
      EXPECT_EQ(site.between_sites_bytes, 0);
    }
  }
}

TEST(Sites, AFileLeavesItsHandsetOnceIfJoinedAndOnceForEachSiteIfNot) {
  SitesModel model;
  model.cache.admission = policy::AdmissionRule::always;
  Workload workload{.sizes = {1000}};
  for (int second = 0; second < 200; ++second)
    workload.downloads.push_back({.time = static_cast<Time>(second), .bytes = 1000});

  const SitesFigures joined = play_sites(model, {"lru", Arrangement::joined}, workload, 1);
  EXPECT_EQ(joined.fill_bytes, 1000);
  EXPECT_EQ(joined.fill_between_sites_bytes, 2000);
  EXPECT_EQ(joined.byte_hit_ratio, 199.0 / 200);
  const SitesFigures apart = play_sites(model, {"lru", Arrangement::independent}, workload, 1);
  EXPECT_EQ(apart.fill_bytes, 3000);
  EXPECT_EQ(apart.between_sites_bytes, 0);
  EXPECT_EQ(apart.byte_hit_ratio, 197.0 / 200);
}

TEST(Sites, FurtherCopiesWaitWhileTheFirstIsFetched) {
  SitesModel model;
  model.cache.admission = policy::AdmissionRule::always;
  model.requests_per_copy = 1;
  const Workload at_once{.sizes = {1000},
                         .downloads = std::vector<PlannedDownload>(9, {.bytes = 1000})};
  EXPECT_EQ(play_sites(model, {"lru", Arrangement::joined}, at_once, 1).fill_bytes, 1000);
}

TEST(Sites, FilesMoveInProportionToTheCapacityThatComesOrGoes) {
  SitesModel model;
  model.size_ratio = 3;
  EXPECT_THAT(site_capacities(model, 200), testing::ElementsAre(100, 200, 300));
  const Workload workload{.sizes = std::vector<ByteCount>(10'000, 1)};
  for (const auto& [change, share] :
       {std::pair(SiteChange::none, 0.0), {SiteChange::join, 0.25}, {SiteChange::leave, 0.5}}) {
    const auto figures = play_sites(model, {"lru", Arrangement::joined, change}, workload, 1);
    EXPECT_EQ(figures.changed_capacity_ratio, share);
    EXPECT_NEAR(figures.moved_ratio.value_or(-1), share, 0.015);
  }
}

}  // namespace
}  // namespace paddock::sim::overlay
