#include <gmock/gmock.h>

#include <array>
#include <map>
#include <random>

#include "paddock/sim/engine/bound.hpp"
#include "paddock/sim/engine/cache_run.hpp"
#include "paddock/sim/engine/parallel.hpp"
#include "paddock/sim/engine/statistics.hpp"

namespace paddock::sim {
namespace {

policy::Settings lru_of(ByteCount capacity) {
  return {.capacity = capacity,
          .strategy = "lru",
          .interval = policy::Seconds{100},
          .admission = policy::AdmissionRule::always};
}

TEST(CacheRun, RequestsDuringTheFetchAreMisses) {
  CacheRun run(lru_of(100), {.fill_rate = 10});
  for (const Time time : {0.0, 9.9, 10.0}) run.request({time, 1, 100, 100});
  EXPECT_EQ(run.traffic().requests, 3);
  EXPECT_EQ(run.traffic().hits, 1);
  EXPECT_EQ(run.traffic().fill_bytes, 100);
  EXPECT_EQ(run.traffic().saved_bytes(), 0);
}

/// It admits by a threshold of 2, and has half its room for reading through.
CacheRun reading_through(ByteCount capacity, Rate fill_rate) {
  return {{.capacity = capacity,
           .interval = policy::Seconds{100},
           .threshold = 2,
           .read_through_share = 0.5},
          {.fill_rate = fill_rate, .protect_downloads = true, .serve_while_fetching = true}};
}

TEST(CacheRun, AReadThroughIsNeitherAHitNorFillButThoseWhoJoinItAreHits) {
  CacheRun run = reading_through(1000, 1);
  run.request({0, 1, 200, 200});
  EXPECT_EQ(run.traffic().saved_bytes(), 0);
  for (const Time time : {1, 2, 150, 300}) run.request({time, 1, 200, 200});
  EXPECT_EQ(run.cache().state(1), policy::FileState::stored);
  EXPECT_EQ(run.cache().provisional_bytes(), 0);
  EXPECT_EQ(run.traffic().hits, 4);
  EXPECT_EQ(run.traffic().hit_bytes, 800);
  EXPECT_EQ(run.traffic().read_through_bytes, 200);
  EXPECT_EQ(run.traffic().fill_bytes, 0);
}

TEST(CacheRun, AReadThroughStopsAtTheEndOfThePartWhereItsAskerGaveUp) {
  CacheRun run = reading_through(100 * part_size, part_size);
  run.request({0, 1, 10 * part_size, part_size + 1});
  run.advance_to(50);
  EXPECT_EQ(run.cache().state(1), policy::FileState::uncached);
  EXPECT_EQ(run.traffic().read_through_bytes, part_size + 1);
  EXPECT_EQ(run.traffic().fill_bytes, part_size - 1);
}

TEST(CacheRun, AFileThatEarnsItsPlaceIsFetchedToItsEnd) {
  CacheRun run = reading_through(100 * part_size, part_size);
  for (const Time time : {1, 2, 3}) run.request({time, 1, 10 * part_size, part_size, 1000});
  run.advance_to(20'000);
  EXPECT_EQ(run.cache().state(1), policy::FileState::stored);
  EXPECT_EQ(run.traffic().hit_bytes, 2 * part_size);
  EXPECT_EQ(run.traffic().fill_bytes, 9 * part_size);
}

TEST(CacheRun, UploadedBytesLagTheRequest) {
  CacheRun run(lru_of(1000), {});
  run.request({0, 1, 300, 300, 2});
  run.request({80, 1, 300, 300, 2});
  std::vector<ByteCount> per_interval;
  for (const Time time : {101.0, 201.0, 301.0}) {
    run.advance_to(time);
    per_interval.push_back(run.cache().status(1).value().previous_uploaded);
  }
  EXPECT_THAT(per_interval, testing::ElementsAre(40, 200, 60));
}

TEST(CacheRun, AFileStaysUntilItsLastDownloadEnds) {
  CacheRun run(lru_of(100), {.protect_downloads = true});
  for (const Time time : {0.0, 1.0, 5.0}) run.request({time, 1, 100, 100, 10});
  run.request({14, 2, 100, 100, 10});
  EXPECT_EQ(run.cache().state(1), policy::FileState::stored);
  run.request({15, 2, 100, 100, 10});
  EXPECT_EQ(run.cache().state(1), policy::FileState::uncached);
}

TEST(CacheRun, CrossesAGapOfMillenniaAndKeepsItsIntervals) {
  policy::Settings settings = lru_of(100);
  settings.admission = policy::AdmissionRule::threshold;
  settings.threshold = 0;
  CacheRun run(settings, {});
  for (const Time time : {1e11 + 50, 1e11 + 99, 1e11 + 100}) run.request({time, 1, 10, 10});
  EXPECT_EQ(run.traffic().hits, 1);
}

using SizedRequests = std::vector<std::pair<std::uint32_t, ByteCount>>;

double bound_on(const SizedRequests& requests, ByteCount capacity, bool warm = false) {
  OfflineBound bound;
  for (const auto& [file, size] : requests) bound.add_request(file, size);
  return bound.hit_bytes(capacity, warm);
}

/// Tries every way to keep or drop each whole file after each request.
ByteCount best_by_search(const SizedRequests& requests, ByteCount capacity,
                         const std::vector<ByteCount>& sizes) {
  std::map<unsigned, ByteCount> best{{0, 0}};
  for (const auto& [file, size] : requests) {
    std::map<unsigned, ByteCount> next;
    for (const auto& [held, hits] : best) {
      for (unsigned kept = 0; kept < 1U << sizes.size(); ++kept) {
        ByteCount used = 0;
        for (std::size_t i = 0; i < sizes.size(); ++i) used += (kept >> i & 1) * sizes[i];
        if ((kept & ~(held | 1U << file)) != 0 || used > capacity) continue;
        next[kept] = std::max(next[kept], hits + (held >> file & 1) * size);
      }
    }
    best = next;
  }
  return std::ranges::max_element(best, {}, [](const auto& entry) { return entry.second; })->second;
}

TEST(OfflineBound, KeepsFractionsOfFiles) {
  const SizedRequests requests{{0, 6}, {1, 6}, {0, 6}, {1, 6}};
  EXPECT_EQ(bound_on(requests, 10), 10);
  EXPECT_EQ(bound_on(requests, 10, true), 20);
  EXPECT_EQ(bound_on(requests, 0), 0);
}

TEST(OfflineBound, IsTheOptimumForEqualSizesAndNeverBelowIt) {
  std::mt19937 random(1);
  for (int round = 0; round < 60; ++round) {
    const bool equal = round % 2 == 0;
    std::vector<ByteCount> sizes(5);
    for (ByteCount& size : sizes) size = equal ? 3 : 1 + random() % 6;
    SizedRequests requests(20);
    for (auto& [file, size] : requests) {
      file = static_cast<std::uint32_t>(random() % sizes.size());
      size = sizes[file];
    }
    const auto optimum = static_cast<double>(best_by_search(requests, 6, sizes));
    EXPECT_GE(bound_on(requests, 6), optimum);
    EXPECT_TRUE(!equal || bound_on(requests, 6) == optimum);
  }
}

TEST(OfflineBound, HoldsForEveryStrategyEvenIfSizesChange) {
  std::mt19937 random(2);
  SizedRequests requests(6000);
  for (auto& [file, size] : requests) {
    file = static_cast<std::uint32_t>(random() % 10 * (random() % 10));
    size = 10 + file + (random() % 50 == 0 ? 100 : 0);
  }
  for (const std::string& strategy : policy::strategy_names()) {
    for (const auto rule : {policy::AdmissionRule::always, policy::AdmissionRule::threshold}) {
      CacheRun run({.capacity = 600, .strategy = strategy, .admission = rule}, {});
      Time time = 0;
      for (const auto& [file, size] : requests) run.request({time += 3, file, size, size});
      EXPECT_GT(run.traffic().hit_bytes, 0);
      EXPECT_LE(run.traffic().hit_bytes, bound_on(requests, 600)) << strategy;
    }
  }
}

TEST(OfflineBound, HoldsForEveryStrategyWithReadThrough) {
  for (std::uint32_t seed = 0; seed < 40; ++seed) {
    std::mt19937 random(seed);
    SizedRequests requests(1000);
    for (auto& [file, size] : requests) {
      file = static_cast<std::uint32_t>(random() % (2 + seed) * (random() % 4));
      size = 10 + file + (seed % 4 == 0 && random() % 50 == 0 ? 100 : 0);
    }
    const ByteCount capacity = 100 + random() % 2000;
    const double bound = bound_on(requests, capacity);
    const double share = std::array{0.1, 0.5, 1.0}[seed % 3];
    const Rate rate = seed % 2 == 0 ? 0 : 2;
    for (const std::string& strategy : policy::strategy_names()) {
      for (const auto rule : {policy::AdmissionRule::always, policy::AdmissionRule::threshold}) {
        CacheRun run({.capacity = capacity,
                      .strategy = strategy,
                      .interval = policy::Seconds{200},
                      .admission = rule,
                      .read_through_share = share},
                     {.fill_rate = rate, .protect_downloads = true, .serve_while_fetching = true});
        Time time = 0;
        for (const auto& [file, size] : requests) run.request({time += 3, file, size, size, rate});
        const TrafficTotals& traffic = run.traffic();
        SCOPED_TRACE(testing::Message() << strategy << " on seed " << seed);
        EXPECT_GT(traffic.read_through_bytes, 0);
        EXPECT_GE(traffic.fill_bytes, 0);
        EXPECT_LE(traffic.hit_bytes + traffic.read_through_bytes, traffic.requested_bytes);
        EXPECT_LE(traffic.saved_bytes(), bound);
        // The threshold rule also fetches ahead, and pays for those hits with fill.
        EXPECT_TRUE(rule == policy::AdmissionRule::threshold || traffic.hit_bytes <= bound);
      }
    }
  }
}

TEST(Sample, GivesStudentsInterval) {
  Sample sample;
  sample.add(2);
  EXPECT_FALSE(sample.estimate().half_width);
  for (const double value : {4.0, 6.0, 8.0, 10.0}) sample.add(value);
  // The standard error is the root of 2, and tables give t = 2.776 and 4.604 for four degrees.
  EXPECT_DOUBLE_EQ(sample.mean(), 6);
  EXPECT_NEAR(sample.estimate().half_width.value(), 2.776 * 1.41421, 1e-3);
  EXPECT_NEAR(sample.relative_error(0.99).value(), 4.604 * 1.41421 / 6, 1e-3);
}

TEST(Parallel, CollectsInOrderAndPassesOnFailures) {
  std::size_t expected = 0;
  parallel_in_order(
      500, 3, [](std::size_t i) { return 2 * i; },
      [&](std::size_t /*i*/, std::size_t result) { EXPECT_EQ(result, 2 * expected++); });
  EXPECT_EQ(expected, 500);
  const auto failing = [](std::size_t i) {
    if (i == 7) throw std::range_error("seven");
  };
  EXPECT_THROW(parallel_for(20, 3, failing), std::range_error);
}

}  // namespace
}  // namespace paddock::sim
