#include "paddock/sim/model/workload.hpp"

#include <gmock/gmock.h>

#include <cmath>
#include <numeric>

namespace paddock::sim {
namespace {

Workload workload_of(FileGroup group, Time duration) {
  return generate_workload({.duration = duration, .groups = {std::move(group)}}, 1);
}

std::vector<double> requests_per_file(const Workload& workload) {
  std::vector<double> counts(workload.sizes.size());
  for (const PlannedDownload& download : workload.downloads) ++counts[download.file];
  return counts;
}

template <typename Number>
std::pair<double, double> mean_and_deviation(const std::vector<Number>& values) {
  const auto count = static_cast<double>(values.size());
  const double mean = std::accumulate(values.begin(), values.end(), 0.0) / count;
  double squares = 0;
  for (const Number value : values) squares += std::pow(static_cast<double>(value) - mean, 2);
  return {mean, std::sqrt(squares / count)};
}

TEST(Workload, SizesHaveTableOnesMoments) {
  for (const ContentType type : {ring_tone_content, game_content, image_content, mp3_content}) {
    const auto [mean, deviation] =
        mean_and_deviation(workload_of({.count = 100'000, .content = {{type}}}, 1).sizes);
    EXPECT_NEAR(mean / type.mean_size, 1, 0.015);
    EXPECT_NEAR(deviation / type.size_deviation, 1, 0.04);
  }
}

TEST(Workload, RequestsArePoissonFromTwoGprsForEachDsl) {
  const Workload workload = workload_of({.count = 5000, .requests_per_hour = 8}, 2 * hour);
  const auto [mean, deviation] = mean_and_deviation(requests_per_file(workload));
  EXPECT_NEAR(mean, 16, 0.2);
  EXPECT_NEAR(deviation, 4, 0.15);
  const auto gprs =
      std::ranges::count(workload.downloads, AccessType::gprs, &PlannedDownload::access);
  EXPECT_NEAR(static_cast<double>(gprs) / static_cast<double>(workload.downloads.size()), 2.0 / 3,
              0.01);
}

TEST(Workload, PopularityFollowsZipfMandelbrot) {
  const auto counts = requests_per_file(
      workload_of({.count = 20, .requests_per_hour = 10'000, .popularity = {1, 4}}, hour));
  EXPECT_NEAR(counts[0] / counts[15], 20.0 / 5, 0.2);
}

TEST(Workload, DriftReplacesThePopularFilesAtTheGivenPace) {
  const Workload workload =
      workload_of({.count = 20'000, .popular = 1000, .rank_lifetime = hour}, 2 * hour);
  const auto later = workload.popular_at(hour);
  ASSERT_EQ(later.size(), 1000);
  const auto survivors = std::ranges::count_if(later, [](FileNumber file) { return file < 1000; });
  EXPECT_NEAR(static_cast<double>(survivors), 1000 * (std::exp(-1) + (1 - std::exp(-1)) / 20), 50);
}

TEST(Workload, ARushClimbsThenDecays) {
  const Workload workload = workload_of(
      {.count = 1, .requests_per_hour = 360'000, .popular = 1, .rush_rise = 100, .rush_decay = 200},
      1e8);
  const Time release = workload.popular.at(0).from;
  const auto between = [&](Time from, Time until) {
    return static_cast<double>(
        std::ranges::count_if(workload.downloads, [&](const PlannedDownload& download) {
          return download.time >= release + from && download.time < release + until;
        }));
  };
  EXPECT_EQ(between(-1e8, 0), 0);
  EXPECT_NEAR(between(0, 50), 1250, 120);
  EXPECT_NEAR(between(50, 100), 3750, 200);
  EXPECT_NEAR(between(100, 300), 20'000 * (1 - std::exp(-1)), 400);
  EXPECT_NEAR(between(300, 1e8), 20'000 * std::exp(-1), 300);
}

TEST(Workload, GroupsMergeInOrderOfTime) {
  const Workload workload =
      generate_workload({.groups = {{}, {.requests_per_hour = 9, .rush_decay = hour}, {}}}, 1);
  EXPECT_EQ(workload.sizes.size(), 300);
  EXPECT_TRUE(std::ranges::is_sorted(workload.downloads, {}, &PlannedDownload::time));
}

TEST(Workload, AbortedDownloadsTakeWholeParts) {
  const Workload workload = workload_of({.count = 1,
                                         .content = {{{1e9, 0}}},
                                         .requests_per_hour = 20'000,
                                         .abort_share = 0.25,
                                         .abort_after_parts = 3},
                                        hour);
  std::vector<double> parts;
  for (const PlannedDownload& download : workload.downloads) {
    if (download.bytes == workload.sizes[0]) continue;
    ASSERT_EQ(download.bytes % part_size, 0);
    parts.push_back(static_cast<double>(download.bytes) / part_size);
  }
  EXPECT_NEAR(static_cast<double>(parts.size()), 5000, 250);
  EXPECT_NEAR(mean_and_deviation(parts).first, 3, 0.15);
}

TEST(Workload, PartsAreRequestedAsTheDownlinkReachesThem) {
  const Workload whole{.sizes = {5, 2 * part_size + 7},
                       .downloads = {{10, 2 * part_size + 7, 1}, {50, part_size, 1}}};
  const Workload parts =
      split_into_parts(whole, {.gprs = {.downlink = part_size / 100.0}}, PartTiming::as_reached);
  EXPECT_THAT(parts.sizes, testing::ElementsAre(5, part_size, part_size, 7));
  std::vector<std::pair<Time, FileNumber>> requests;
  for (const PlannedDownload& download : parts.downloads)
    requests.emplace_back(download.time, download.file);
  EXPECT_EQ(requests, (decltype(requests){{10, 1}, {50, 1}, {110, 2}, {210, 3}}));
}

}  // namespace
}  // namespace paddock::sim
