#include "paddock/index_server/state/popularity.hpp"

#include <gmock/gmock.h>

namespace paddock::index_server {
namespace {

using namespace std::chrono_literals;

/// Each report as "interval: size=requests/repeats ...".
std::string reports_of(PopularityTable& popularity) {
  std::string text;
  while (const auto report = popularity.next_report(10)) {
    text += std::to_string(report->interval) + ':';
    for (const PopularityTable::Tally& tally : report->tallies) {
      text += ' ' + std::to_string(tally.file.size) + '=' + std::to_string(tally.requests) + '/' +
              std::to_string(tally.repeats);
    }
    text += ';';
  }
  return text;
}

TEST(PopularityTable, ReportsChangesInTheOrderOfTheirIntervals) {
  PopularityTable popularity({}, 10s);
  for (const std::uint32_t asker : {1U, 1U, 2U}) popularity.count({.size = 7}, asker);
  EXPECT_EQ(reports_of(popularity), "0:;1: 7=2/0;");
  popularity.count({.size = 7}, 2);
  popularity.advance(TimePoint(9s));
  EXPECT_EQ(reports_of(popularity), "");

  popularity.count({.size = 7}, 3);
  popularity.advance(TimePoint(10s));
  EXPECT_EQ(reports_of(popularity), "1: 7=3/0;2:;");
  for (const std::uint32_t asker : {3U, 4U}) popularity.count({.size = 7}, asker);
  EXPECT_EQ(reports_of(popularity), "2: 7=2/1;");
  popularity.report_everything_again();
  EXPECT_EQ(reports_of(popularity), "1: 7=3/0;2: 7=2/1;");
}

TEST(PopularityTable, ATouchReportsOnlyFilesThatWereAskedFor) {
  PopularityTable popularity({}, 10s);
  popularity.count({.size = 7}, 1);
  popularity.advance(TimePoint(10s));
  reports_of(popularity);
  popularity.touch({.size = 7});
  popularity.touch({.size = 8});
  EXPECT_EQ(reports_of(popularity), "2: 7=0/0;");
  EXPECT_THAT(popularity.most_requested(5), testing::ElementsAre(FileKey{.size = 7}));
}

TEST(PopularityTable, ALongPauseIsOneInterval) {
  PopularityTable popularity({}, 10s);
  for (const auto time : {1000s, 1001s, 1009s}) popularity.advance(TimePoint(time));
  EXPECT_EQ(popularity.interval(), 2);
}

TEST(PopularityTable, KeepsToItsLimitsUntilTheNextInterval) {
  PopularityTable popularity({}, 10s, {.files = 1, .requests = 2});
  EXPECT_TRUE(popularity.count({.size = 7}, 1));
  EXPECT_FALSE(popularity.count({.size = 8}, 1));
  EXPECT_TRUE(popularity.count({.size = 7}, 2));
  EXPECT_FALSE(popularity.count({.size = 7}, 3));
  popularity.advance(TimePoint(10s));
  EXPECT_TRUE(popularity.count({.size = 8}, 1));
}

}  // namespace
}  // namespace paddock::index_server
