#include "crawler/simulated_world.hpp"

namespace paddock::crawler {
namespace {

using protocol::GetSources;
using protocol::UdpGetSources;
using testing::ElementsAre;
using testing::IsEmpty;

class LookupsTest : public CrawlerTest {
 protected:
  const protocol::FileKey file = file_number(1);
  const protocol::Source first = source_at("8.0.0.1:4662");
  const protocol::Source second = source_at("8.0.0.2:4662");
};

TEST_F(LookupsTest, MergesServersAndRemembersWithTheTimeLeft) {
  start_logged_in(2);
  look_up(file);
  send_sources(0, file, {first, first});
  EXPECT_FALSE(sources[file].settled);
  send_sources(1, file, {first, second});
  EXPECT_TRUE(sources[file].settled);
  EXPECT_THAT(sources[file].items, ElementsAre(first, second));
  EXPECT_EQ(last_keep_for, 20min);

  pass(15min);
  look_up(file);
  EXPECT_TRUE(sources[file].settled);
  EXPECT_THAT(sources[file].items, ElementsAre(first, second));
  EXPECT_EQ(last_keep_for, 5min);
  EXPECT_EQ(servers[0].over_tcp<GetSources>().size(), 1U);

  pass(5min);
  look_up(file);
  EXPECT_THAT(sources[file].items, IsEmpty());
  EXPECT_EQ(servers[0].over_tcp<GetSources>().size(), 2U);
}

TEST_F(LookupsTest, RefreshesByTheAfcaRule) {
  start_logged_in(1);
  const auto refresh = [&](const protocol::Source& source) {
    pass(last_keep_for);
    const std::size_t asked = servers[0].over_tcp<GetSources>().size();
    look_up(file);
    EXPECT_EQ(servers[0].over_tcp<GetSources>().size(), asked + 1);
    send_sources(0, file, {source});
    look_up(file);
    return last_keep_for / 1min;
  };
  EXPECT_EQ(refresh(first), 20);
  EXPECT_EQ(refresh(first), 25);
  EXPECT_EQ(refresh(first), 30);
  EXPECT_EQ(refresh(second), 15);
  EXPECT_EQ(refresh(first), 7);
  EXPECT_EQ(refresh(second), 5);
  pass(30min);
  EXPECT_EQ(servers[0].over_tcp<GetSources>().size(), 6U) << "nobody has asked since";
}

TEST_F(LookupsTest, TakesSilenceForAMissAndStillPassesLateSourcesOn) {
  start_logged_in(1);
  look_up(file);
  look_up(file);
  pass(950ms);
  EXPECT_FALSE(sources[file].settled);
  pass(50ms);
  EXPECT_TRUE(sources[file].settled);
  look_up(file);
  EXPECT_TRUE(sources[file].settled);
  EXPECT_EQ(servers[0].over_tcp<GetSources>().size(), 1U);

  pass(30s);
  send_sources(0, file, {first});
  EXPECT_THAT(sources[file].items, ElementsAre(first));
  pass(2min);
  send_sources(0, file, {second});
  EXPECT_EQ(drops(DiscardReason::source_unasked), 1U);
}

TEST_F(LookupsTest, DropsEachKindOfBadSourceUnlessAllowed) {
  setup.filter = {range_of("7.0.0.0/8"), range_of("6.0.0.0/8"), range_of("192.168.5.0/24")};
  start_logged_in(1);
  look_up(file);
  const protocol::Source allowed = source_at("192.168.5.1:1");
  send_sources(0, file,
               {{{5}, 4662},
                source_at("8.0.0.1:0"),
                source_at("7.1.1.1:1"),
                source_at("6.1.1.1:1"),
                source_at("192.168.6.1:1"),
                source_at("127.0.0.1:1"),
                source_at("100.127.1.1:1"),
                source_at("0.1.1.1:1"),
                source_at("255.255.255.255:1"),
                allowed,
                first});
  send_sources(0, file_number(2), {second});
  EXPECT_THAT(sources[file].items, ElementsAre(allowed, first));
  EXPECT_EQ(sources.size(), 1U);
  for (const DiscardReason once :
       {DiscardReason::source_low_id, DiscardReason::source_no_port, DiscardReason::source_ours,
        DiscardReason::source_filtered, DiscardReason::source_unasked}) {
    EXPECT_EQ(drops(once), 1U);
  }
  EXPECT_EQ(drops(DiscardReason::source_private), 3U);
  EXPECT_EQ(drops(DiscardReason::source_reserved), 2U);
}

TEST_F(LookupsTest, BelievesOnlyTheServerThatWasAsked) {
  setup.config.udp = false;
  start(2);
  grant_login(0);
  look_up(file);
  grant_login(1);
  send_sources(1, file, {first});
  EXPECT_THAT(sources[file].items, IsEmpty());
}

TEST_F(LookupsTest, AppliesANewFilterToWhatItRemembers) {
  start_logged_in(1);
  look_up(file);
  send_sources(0, file, {first, second});
  setup.filter.filtered = range_of("8.0.0.1");
  start(1);
  look_up(file);
  EXPECT_THAT(sources[file].items, ElementsAre(second));
  EXPECT_EQ(servers[0].dials.size(), 1U);
}

TEST_F(LookupsTest, QueuesPacedFilesWithTheMostWantedFirst) {
  setup.config.lookups = {.per_minute = 3, .burst = 1};
  start_logged_in(1);
  for (const std::uint32_t number : {1U, 2U, 3U, 3U, 4U}) look_up(file_number(number));
  EXPECT_TRUE(sources[file_number(3)].settled);
  EXPECT_EQ(servers[0].over_tcp<GetSources>().size(), 1U);
  pass(20s);
  ASSERT_EQ(servers[0].over_tcp<GetSources>().size(), 2U);
  send_sources(0, file_number(3), {first});
  EXPECT_THAT(sources[file_number(3)].items, ElementsAre(first));
  pass(40s);
  EXPECT_EQ(crawler.lookups().queued(), 0U);
  EXPECT_EQ(servers[0].over_tcp<GetSources>().size(), 4U);
}

TEST_F(LookupsTest, GivesServersDifferentFilesUnderLoad) {
  setup.config.lookups = {.per_minute = 3, .burst = 1};
  start_logged_in(2);
  for (const std::uint32_t number : {1U, 2U, 3U}) look_up(file_number(number));
  pass(20s);
  EXPECT_NE(servers[0].over_tcp<GetSources>().at(1), servers[1].over_tcp<GetSources>().at(1));
}

TEST_F(LookupsTest, HoldsItsPaceAndItsQueueUnderAnHourOfLoad) {
  start_logged_in(1);
  std::uint32_t number = 0;
  for (; number < 1200; ++number) crawler.ask(runtime::SourcesQuestion{file_number(number)});
  EXPECT_EQ(crawler.lookups().queued(), LookupForwarder::most_queued);
  crawler.advance();
  for (int step = 0; step < 120; ++step) {
    clock += 30s;
    look_up(file_number(number++));
    look_up(file_number(number++));
  }
  const std::size_t asked = servers[0].over_tcp<GetSources>().size();
  EXPECT_EQ(asked, 30U + 3 * 60);
  EXPECT_EQ(crawler.context().counters.lookups_abandoned.value(),
            number - asked - crawler.lookups().queued());
}

TEST_F(LookupsTest, OneServerCannotCrowdOutAnother) {
  start_logged_in(2);
  look_up(file);
  std::vector<protocol::Source> spam(250, second);
  for (std::uint16_t port = 0; protocol::Source & source : spam) source.port = ++port;
  send_sources(0, file, spam);
  send_sources(1, file, {first});
  EXPECT_EQ(sources[file].items.size(), LookupForwarder::most_sources_per_server + 1);
  EXPECT_EQ(drops(DiscardReason::source_excess), 150U);
}

TEST_F(LookupsTest, SharesDatagramsWhereTheServerAllows) {
  setup.config.logins = 0;
  start(3);
  answer_status(0, {});
  answer_status(1, {.features = {.many_files_per_request = true}});
  answer_status(
      2, {.features = {
              .many_files_per_request = true, .sources_with_sizes = true, .large_files = true}});
  for (std::uint32_t i = 0; i < 29; ++i) crawler.ask(runtime::SourcesQuestion{file_number(i)});
  look_up(file_number(99, std::uint64_t{1} << 33));

  const auto batches = [&](std::size_t server, bool with_sizes) {
    std::vector<std::size_t> sizes;
    for (const UdpGetSources& request : servers[server].over_udp<UdpGetSources>()) {
      EXPECT_EQ(request.with_sizes, with_sizes);
      EXPECT_LT(encode(request).size(), 512U);
      sizes.push_back(request.files.size());
    }
    return sizes;
  };
  EXPECT_EQ(batches(0, false), std::vector<std::size_t>(29, 1));
  EXPECT_THAT(batches(1, false), ElementsAre(29));
  EXPECT_THAT(batches(2, true), ElementsAre(testing::Ge(24), testing::Le(6)));
  EXPECT_EQ(health(2).profile().lookups_sent.value(), 30U);
}

TEST_F(LookupsTest, SettlesAFileWithoutASizeAtOnce) {
  start_logged_in(1);
  look_up(file_number(1, 0));
  EXPECT_TRUE(sources[file_number(1, 0)].settled);
  EXPECT_THAT(servers[0].over_tcp<GetSources>(), IsEmpty());
}

}  // namespace
}  // namespace paddock::crawler
