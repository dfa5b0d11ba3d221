#include "crawler/simulated_world.hpp"

namespace paddock::crawler {
namespace {

using protocol::FileRecord;
using protocol::Search;
using testing::ElementsAre;
using testing::IsEmpty;

using SearchesTest = CrawlerTest;

TEST_F(SearchesTest, SettlesAtOnceWithoutServers) {
  start(0);
  EXPECT_TRUE(results[search("moon")].settled);
  EXPECT_THAT(states, ElementsAre(0));
}

TEST_F(SearchesTest, MergesServersInInstalmentsWithoutDuplicates) {
  start_logged_in(2);
  const auto& told = results[search("moon")];
  const FileRecord one = record_named("moon.mp3", 1);
  const FileRecord two = record_named("Full MOON.avi", 2);
  send_results(0, {one});
  EXPECT_THAT(told.items, ElementsAre(one));
  EXPECT_FALSE(told.settled);
  send_results(1, {one, two});
  EXPECT_THAT(told.items, ElementsAre(one, two));
  EXPECT_TRUE(told.settled);
}

TEST_F(SearchesTest, KeepsTheHighestCountsWithinReason) {
  start_logged_in(2);
  search("moon");
  FileRecord boasted = record_named("moon");
  send_results(0, {boasted});
  boasted.sources = boasted.complete_sources = UINT32_MAX;
  send_results(1, {boasted});
  boasted.sources = boasted.complete_sources = 65'535;
  EXPECT_THAT(results[search("moon")].items, ElementsAre(boasted));
}

TEST_F(SearchesTest, DropsWhatDoesNotMatchAndBlanksAddresses) {
  start_logged_in(1);
  const auto& told = results[search("moon")];
  FileRecord baited = record_named("moon");
  baited.id = source_at("10.0.0.5:22").id;
  baited.port = 22;
  send_results(0, {baited, record_named("casino.exe", 2), record_named("", 3),
                   record_named("moon " + std::string(2000, 'x'), 4)});
  EXPECT_THAT(told.items, ElementsAre(record_named("moon")));
  EXPECT_EQ(drops(DiscardReason::result_mismatch), 1U);
  EXPECT_EQ(drops(DiscardReason::result_damaged), 2U);
  send_results(0, {record_named("moon", 5)});
  EXPECT_EQ(drops(DiscardReason::result_unasked), 1U);
}

TEST_F(SearchesTest, JoinsSearchesThatAskTheSame) {
  start_logged_in(2);
  const auto& first = results[search("blue moon")];
  send_results(0, {record_named("blue moon")});
  const auto& second = results[search(" MOON  Blue")];
  send_results(1, {});
  EXPECT_EQ(servers[0].over_tcp<Search>().size(), 1U);
  EXPECT_TRUE(first.settled && second.settled);
  EXPECT_THAT(second.items, ElementsAre(record_named("blue moon")));
}

TEST_F(SearchesTest, RemembersAnswersLongerThanMisses) {
  start_logged_in(1);
  search("moon");
  send_results(0, {record_named("moon")});
  search("sun");
  send_results(0, {});
  pass(4min);
  EXPECT_TRUE(results[search("sun")].settled);
  pass(2min);
  EXPECT_FALSE(results[search("sun")].settled);
  send_results(0, {});
  const auto& remembered = results[search("moon")];
  EXPECT_TRUE(remembered.settled);
  EXPECT_EQ(remembered.items.size(), 1U);
  EXPECT_EQ(servers[0].over_tcp<Search>().size(), 3U);
  pass(15min);
  EXPECT_FALSE(results[search("moon")].settled);
}

TEST_F(SearchesTest, KeepsResultsLongerWhileTheyStayMuchTheSame) {
  setup.config.remember_answers = 2min;
  setup.config.ttr_min = 1min;
  setup.config.ttr_max = 3min;
  start_logged_in(1);
  const auto lasts = [&](std::uint32_t first_file, Duration time) {
    ASSERT_FALSE(results[search("moon")].settled);
    std::vector<protocol::FileRecord> files;
    for (std::uint32_t i = 0; i < 10; ++i) files.push_back(record_named("moon", first_file + i));
    send_results(0, files);
    pass(time - 1s);
    EXPECT_TRUE(results[search("moon")].settled);
    pass(1s);
  };
  lasts(1, 2min);
  lasts(2, 3min);
  lasts(2, 3min);
  lasts(7, 90s);
  EXPECT_FALSE(results[search("moon")].settled);
}

TEST_F(SearchesTest, AsksAServerThatCameLaterAboutARememberedMiss) {
  setup.config.udp = false;
  start(2);
  grant_login(0);
  search("moon");
  send_results(0, {});
  grant_login(1);
  const auto& told = results[search("moon")];
  send_results(1, {record_named("moon")});
  EXPECT_EQ(told.items.size(), 1U);
  EXPECT_EQ(servers[0].over_tcp<Search>().size(), 1U);
}

TEST_F(SearchesTest, HasOneSearchAtATimeOnALink) {
  start_logged_in(1);
  const auto& moon = results[search("moon")];
  const auto& sun = results[search("sun")];
  EXPECT_EQ(servers[0].over_tcp<Search>().size(), 1U);
  send_results(0, {record_named("sun and moon", 1)});
  EXPECT_TRUE(moon.settled);
  EXPECT_THAT(sun.items, IsEmpty());
  EXPECT_EQ(servers[0].over_tcp<Search>().size(), 2U);
  send_results(0, {record_named("sun", 2)});
  EXPECT_THAT(sun.items, ElementsAre(record_named("sun", 2)));
}

TEST_F(SearchesTest, StopsWaitingForAServerThatIgnoresSearches) {
  start_logged_in(1);
  const auto& first = results[search("one")];
  pass(1s);
  EXPECT_TRUE(results[search("two")].settled);
  EXPECT_FALSE(first.settled);
  pass(29s);
  EXPECT_TRUE(first.settled);
  EXPECT_EQ(health(0).profile().last_error, "login lost: it left a search unanswered");
  pass(5s);
  grant_login(0);
  EXPECT_TRUE(results[search("three")].settled);
  send_results(0, {});
  EXPECT_FALSE(results[search("four")].settled);
}

TEST_F(SearchesTest, SettlesWhenTheLinkBreaksOrTheServerRejects) {
  start_logged_in(2);
  const auto& told = results[search("moon")];
  hang_up(0);
  EXPECT_FALSE(told.settled);
  send(1, encode(protocol::Rejected{}));
  EXPECT_TRUE(told.settled);
}

TEST_F(SearchesTest, TellsUdpResultsApartByWhatTheyMatch) {
  start_over_udp(1, {});
  const auto& moon = results[search("moon")];
  const auto& sun = results[search("sun")];
  send_results(0, {record_named("moon", 1), record_named("casino", 2)});
  pass(UdpContact::results_gap);
  EXPECT_TRUE(moon.settled);
  EXPECT_FALSE(sun.settled);
  EXPECT_EQ(drops(DiscardReason::result_mismatch), 1U);
  pass(1s);
  EXPECT_TRUE(sun.settled);
  EXPECT_THAT(sun.items, IsEmpty());

  send_results(0, {record_named("late sun", 3)});
  EXPECT_EQ(results[search("sun")].items.size(), 1U);
}

TEST_F(SearchesTest, PacesEachServerAndSaysSoAtOnce) {
  setup.config.searches = {.per_minute = 3, .burst = 2};
  start_over_udp(1, {});
  EXPECT_FALSE(results[search("one")].settled);
  EXPECT_FALSE(results[search("two")].settled);
  EXPECT_TRUE(results[search("three")].settled);
  pass(19s);
  EXPECT_TRUE(results[search("three")].settled);
  pass(1s);
  EXPECT_FALSE(results[search("three")].settled);
  EXPECT_EQ(servers[0].over_udp<protocol::UdpSearch>().size(), 3U);
  EXPECT_EQ(crawler.context().counters.searches.value(Outcome::paced), 2U);
}

TEST_F(SearchesTest, SpreadsSearchesOverServersWhenAllowancesRunLow) {
  setup.config.searches = {.per_minute = 1, .burst = 10};
  start_over_udp(6, {});
  for (int i = 0; i < 30; ++i) search("word" + std::to_string(i));
  // Five go to all six servers, and ten more to three each.
  EXPECT_EQ(crawler.context().counters.searches.value(Outcome::asked), 15U);
}

TEST_F(SearchesTest, NeverSendsARelatedSearchOut) {
  start_logged_in(1);
  const std::string related = "Related::" + file_number(1).hash.hex();
  EXPECT_TRUE(results[search(related)].settled);
  EXPECT_TRUE(
      results[search(combine(protocol::Combination::Operator::either, {protocol::Keywords{"moon"}},
                             {protocol::Keywords{"sun " + related}}))]
          .settled);
  EXPECT_TRUE(results[search("...")].settled);
  EXPECT_THAT(servers[0].over_tcp<Search>(), IsEmpty());
}

TEST_F(SearchesTest, NarrowsAFilterForAnOldServerButChecksTheTrueOne) {
  start_over_udp(1, {});
  protocol::NumberFilter filter{protocol::file_tag::size,
                                protocol::NumberFilter::Comparison::greater,
                                std::uint64_t{1} << 33};
  const auto& told = results[search({filter})];
  filter.value = UINT32_MAX;
  EXPECT_EQ(servers[0].over_udp<protocol::UdpSearch>().at(0).expression,
            protocol::SearchExpression{filter});
  send_results(0, {{.file = file_number(1, std::uint64_t{1} << 32), .name = "too small"}});
  EXPECT_THAT(told.items, IsEmpty());
}

TEST_F(SearchesTest, OneServerCannotCrowdOutAnother) {
  start_logged_in(2);
  search("moon");
  std::vector<FileRecord> spam;
  for (std::uint32_t i = 0; i < 1000; ++i) spam.push_back(record_named("moon spam", 100 + i));
  send_results(0, spam);
  send_results(1, {record_named("moon")});
  const auto& told = results[search("moon")];
  EXPECT_EQ(told.items.size(), SearchForwarder::most_results_per_server + 1);
  EXPECT_EQ(told.items.back(), record_named("moon"));
  EXPECT_EQ(drops(DiscardReason::result_excess), 1000 - SearchForwarder::most_results_per_server);
}

TEST_F(SearchesTest, ForgetsTheLeastUsedToStayWithinItsMemory) {
  setup.config.searches.per_minute = 0;
  setup.config.memory = 20'000;
  start_logged_in(1);
  for (int i = 0; i < 100; ++i) {
    search("word" + std::to_string(i));
    send_results(0, {record_named("word" + std::to_string(i))});
    EXPECT_TRUE(results[search("word0")].settled);
    ASSERT_LE(crawler.searches().bytes(), 10'000U);
  }
  EXPECT_FALSE(results[search("word1")].settled);
  send_results(0, {});
  pass(21min);
  EXPECT_EQ(crawler.searches().bytes(), 0U);
}

TEST_F(SearchesTest, AnswersNoSearchFromAnEarlierLinkToTheIndex) {
  start_logged_in(1);
  const auto& told = results[search("moon")];
  crawler.index_linked();
  send_results(0, {record_named("moon")});
  EXPECT_THAT(told.items, IsEmpty());
  EXPECT_THAT(states, ElementsAre(0, 1, 1));
}

}  // namespace
}  // namespace paddock::crawler
