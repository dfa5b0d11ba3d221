#include "crawler/simulated_world.hpp"
#include "paddock/protocol/obfuscation/datagram.hpp"
#include "paddock/protocol/wire/zlib.hpp"
#include "paddock/runtime/text/decode.hpp"

namespace paddock::crawler {
namespace {

using protocol::DatagramKey;
using protocol::UdpSearch;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using State = OutsideServer::State;

using ServersTest = CrawlerTest;

TEST_F(ServersTest, LogsInUnderAnIdentityForEachServerAndOffersNothing) {
  start_logged_in(2);
  pass(2min);
  ASSERT_EQ(servers[0].messages.size(), 1U);
  const protocol::Login login = servers[0].over_tcp<protocol::Login>().at(0);
  EXPECT_EQ(login.port, 0);
  EXPECT_EQ(login.nick, "Paddock");
  EXPECT_NE(login.user, servers[1].over_tcp<protocol::Login>().at(0).user);
  EXPECT_THAT(states, ElementsAre(0, 1, 2));
}

TEST_F(ServersTest, ReconnectsWithGrowingDelaysUntilALoginLasts) {
  setup.config.retry_max = 30s;
  start_logged_in(1);
  const auto next_delay = [&] {
    const TimePoint lost_at = clock;
    hang_up(0);
    EXPECT_EQ(health(0).state(), State::down);
    while (!servers[0].link) pass(1s);
    grant_login(0);
    return clock - lost_at;
  };
  for (const auto expected : {5s, 10s, 20s, 30s, 30s}) EXPECT_EQ(next_delay(), expected);
  pass(TcpLogin::steady_after);
  EXPECT_EQ(next_delay(), 5s);
}

TEST_F(ServersTest, KeepsToItsLoginsAndPassesTheirPlacesOn) {
  setup.config.logins = 1;
  setup.config.udp = false;
  start(3);
  EXPECT_TRUE(servers[0].link && !servers[1].link);
  hang_up(0);
  pass(50ms);
  EXPECT_TRUE(servers[1].link && !servers[2].link);

  // The second stays silent, so the first gets another chance.
  pass(TcpLogin::head_start);
  grant_login(0);
  grant_login(1);
  pass(1min);
  EXPECT_TRUE(servers[0].link && !servers[1].link);
  EXPECT_THAT(servers[2].dials, IsEmpty());
}

TEST_F(ServersTest, ShowsWhyALoginFailed) {
  setup.config.udp = false;
  start(3);
  send(0, encode(protocol::ServerText{"ERROR: you are banned"}));
  hang_up(0);
  send(1, protocol::copy_of(protocol::bytes_of("HTTP/1.1 400 Bad Request\r\n")));
  pass(25s);
  EXPECT_EQ(health(0).profile().last_error, "cannot log in: closed (ERROR: you are banned)");
  EXPECT_EQ(drops(DiscardReason::malformed), 1U);
  EXPECT_EQ(health(2).profile().last_error, "cannot log in: it did not answer in time");
}

TEST_F(ServersTest, HangsUpOnFloodsOfEveryKind) {
  start_logged_in(3);
  protocol::Deflater deflater;
  const Bytes zeros(400'000);
  const Bytes bomb = protocol::make_frame(
      static_cast<protocol::Family>(protocol::packed_mark), 0x77,
      [&](protocol::Writer& out) { out.bytes(deflater.deflate(zeros, zeros.size())); });
  const std::array floods{std::pair(encode(protocol::ServerStatus{}), 10'000),
                          std::pair(make_frame(protocol::Family::edonkey, 0x42), 100),
                          std::pair(bomb, 10)};
  for (std::size_t i = 0; i < floods.size(); ++i) {
    for (int sent = 0; sent < floods[i].second && servers[i].link; ++sent) send(i, floods[i].first);
    EXPECT_EQ(health(i).profile().last_error, "login lost: it sent far more than it was asked for");
  }
  EXPECT_EQ(drops(DiscardReason::flood), 3U);
}

TEST_F(ServersTest, NeverTakesLargeHonestAnswersForAFlood) {
  setup.config.searches.per_minute = 0;
  start_logged_in(1);
  const std::vector page(100, record_named(std::string(1000, 'x')));
  for (int i = 0; i < 30; ++i) {
    search("word" + std::to_string(i));
    send_results(0, page);
  }
  EXPECT_EQ(health(0).state(), State::logged_in);
}

TEST_F(ServersTest, IgnoresDatagramsFromOthersAndFloodsFromItsOwn) {
  start_over_udp(1, {});
  const Bytes status = encode(protocol::UdpStatus{.challenge = 1});
  send_udp(1, status);
  send_udp(0, status, 4666);
  EXPECT_EQ(drops(DiscardReason::unknown_sender), 2U);
  send_udp(0, Bytes{0xE3});
  EXPECT_EQ(drops(DiscardReason::malformed), 1U);
  for (int i = 0; i < 10'000; ++i) send_udp(0, status);
  EXPECT_GT(drops(DiscardReason::flood), 2000U);
  EXPECT_EQ(drops(DiscardReason::flood) + drops(DiscardReason::wrong_challenge), 10'000U);
}

TEST_F(ServersTest, ChoosesTheSearchFormByTheServersFlags) {
  setup.config.logins = 0;
  start(3);
  answer_status(0, {.features = {.large_files = true}});
  answer_status(1, {.features = {.second_search = true}});
  answer_status(2, {.features = {.second_search = true, .large_files = true}});
  search("moon");
  EXPECT_EQ(servers[0].over_udp<UdpSearch>().at(0).form, UdpSearch::Form::first);
  EXPECT_EQ(servers[1].over_udp<UdpSearch>().at(0).form, UdpSearch::Form::second);
  EXPECT_EQ(servers[2].over_udp<UdpSearch>().at(0).form, UdpSearch::Form::third);
}

TEST_F(ServersTest, SearchesOverUdpOnlyWhileTheLinkIsStuck) {
  start(1);
  answer_status(0);
  grant_login(0);
  search("one");
  EXPECT_THAT(servers[0].over_udp<UdpSearch>(), IsEmpty());
  pass(1s);
  search("two");
  EXPECT_EQ(servers[0].over_udp<UdpSearch>().size(), 1U);

  pass(35s);
  grant_login(0);
  search("three");
  EXPECT_EQ(servers[0].over_udp<UdpSearch>().size(), 2U);
  pass(TcpLogin::doubted_for);
  search("four");
  EXPECT_EQ(servers[0].over_tcp<protocol::Search>().size(), 2U);
}

TEST_F(ServersTest, LetsNothingBadThroughHoweverAnswersAreDamaged) {
  setup.config.searches.per_minute = setup.config.lookups.per_minute = 0;
  setup.config.remember_answers = setup.config.remember_misses = setup.config.retry_max = 100ms;
  start(1);
  answer_status(0);
  const protocol::FileRecords files{{record_named("moon", 1), record_named("full moon", 2)}};
  const protocol::FoundSources found{file_number(1).hash,
                                     {source_at("8.0.0.1:1"), source_at("10.0.0.1:1")}};
  const auto damaged = [&](Bytes bytes) {
    bytes[generator() % bytes.size()] ^= static_cast<std::uint8_t>(1U << generator() % 8);
    return bytes;
  };
  std::size_t passed = 0;
  for (int round = 0; round < 1000; ++round) {
    hang_up(0);
    pass(150ms);
    grant_login(0);
    const auto& told = results[search("moon")];
    look_up(file_number(1));
    send_udp(0, damaged(encode(protocol::UdpSearchResults{files}).at(0)));
    send_udp(0, damaged(encode(protocol::UdpFoundSources{{found}}).at(0)));
    Bytes frames = encode(protocol::SearchResults{files});
    protocol::append(frames, encode(found));
    send(0, damaged(frames));
    for (const auto& record : told.items) {
      ASSERT_THAT(runtime::ascii_lower(record.name), HasSubstr("moon"));
    }
    for (const auto& source : sources[file_number(1)].items) {
      ASSERT_TRUE(source.id.is_high() && source.port != 0 && source.id.address().value >> 24 != 10);
    }
    passed += told.items.size();
  }
  EXPECT_GT(passed, 1000U);
}

TEST_F(ServersTest, GivesUpOnUdpAfterThreeMissesAndComesBack) {
  start_over_udp(1, {});
  pass(20min + 34s);
  EXPECT_EQ(health(0).state(), State::udp);
  pass(1s);
  EXPECT_EQ(health(0).profile().last_error, "it does not answer over UDP");
  answer_status(0);
  EXPECT_EQ(health(0).profile().last_error, "");
  EXPECT_THAT(states, ElementsAre(0, 1, 0, 1));
}

TEST_F(ServersTest, FetchesAKeyAndThenSealsItsDatagrams) {
  protocol::UdpStatus status{.features = {.udp_obfuscation = true}};
  start_over_udp(1, status.features);
  EXPECT_FALSE(health(0).is_usable());
  const auto request =
      std::ranges::find(servers[0].datagrams, 4673, &std::pair<std::uint16_t, Bytes>::first);
  ASSERT_NE(request, servers[0].datagrams.end());
  status.challenge = protocol::Reader(request->second).u32();
  status.obfuscated_udp_port = 5000;
  status.udp_key = 1234;
  send_udp(0, DatagramKey::from_server(status.challenge).seal(encode(status), random), 4673);

  const auto& told = results[search("moon")];
  const auto& [port, sealed] = servers[0].datagrams.back();
  EXPECT_EQ(port, 5000);
  EXPECT_EQ(DatagramKey::to_server(1234).open(sealed),
            encode(UdpSearch{{protocol::Keywords{"moon"}}}));
  const Bytes answer = encode(protocol::UdpSearchResults{{{record_named("moon")}}}).at(0);
  send_udp(0, DatagramKey::from_server(1234).seal(answer, random), 5000);
  EXPECT_EQ(told.items.size(), 1U);
}

TEST_F(ServersTest, StaysPlainIfNoKeyComes) {
  start_over_udp(1, {.udp_obfuscation = true});
  pass(1s);
  search("moon");
  EXPECT_EQ(servers[0].over_udp<UdpSearch>().size(), 1U);
}

TEST_F(ServersTest, DialsTheObfuscationPortAndFallsBackToThePlainOne) {
  start(1);
  answer_status(0, {.features = {.tcp_obfuscation = true}, .obfuscated_tcp_port = 5001});
  hang_up(0);
  pass(5s);
  hang_up(0);
  pass(10s);
  EXPECT_THAT(servers[0].dials,
              ElementsAre(testing::Pair(testing::_, 5001), testing::Pair(testing::_, 4661),
                          testing::Pair(testing::_, 5001)));
  grant_login(0);
  EXPECT_TRUE(servers[0].link->is_obfuscated());
  EXPECT_TRUE(health(0).is_logged_in() && health(0).is_obfuscated());
}

TEST_F(ServersTest, ScreensListedServersButNotConfiguredOnes) {
  setup.filter.filtered = range_of("9.0.0.0/30");
  setup.listed_servers = {{{"9.0.0.2", 4661}}, {{"inside.example", 4661}}, {{"9.0.0.4", 4661}}};
  start(1);
  EXPECT_THAT(resolves, ElementsAre("inside.example"));
  crawler.resolved(health(2).id(), Ipv4::parse("10.0.0.1"), "");
  pass(1s);
  EXPECT_TRUE(servers[0].link && servers[3].link);
  EXPECT_TRUE(servers[1].dials.empty() && servers[1].datagrams.empty());
  EXPECT_THAT(health(1).profile().last_error, HasSubstr("blocked by the IP filter"));
  EXPECT_EQ(health(2).state(), State::refused);
}

TEST_F(ServersTest, FollowsANameThatMoves) {
  setup.config.logins = 0;
  setup.config.servers = {{"moving.example", 4661}};
  start(0);
  crawler.resolved(health(0).id(), std::nullopt, "unknown node");
  EXPECT_EQ(health(0).state(), State::down);
  pass(5s);
  crawler.resolved(health(0).id(), servers[0].endpoint.address, "");
  pass(20min);
  EXPECT_EQ(resolves.size(), 3U);
  crawler.resolved(health(0).id(), servers[1].endpoint.address, "");
  pass(50ms);
  answer_status(1);
  EXPECT_TRUE(health(0).is_usable());
}

TEST_F(ServersTest, AReloadKeepsTheServersThatStayAndSettlesForTheRest) {
  start_logged_in(2);
  const auto& told = results[search("moon")];
  send_results(0, {});
  start(1);
  EXPECT_TRUE(told.settled);
  EXPECT_TRUE(servers[0].link && !servers[1].link);
  EXPECT_EQ(servers[0].dials.size(), 1U);
  EXPECT_EQ(states.back(), 1U);
}

TEST(ServerChoices, PutConfiguredServersFirstAndDropRepeats) {
  using Priority = protocol::ListedServer::Priority;
  const runtime::CrawlerConfig config{
      .servers = {{"A.example", 1}, {"001.2.3.4", 1}, {"a.example", 1}}, .max_listed_servers = 2};
  std::vector<std::string> chosen;
  for (const ServerChoice& choice : choose_servers(config, {{{"low", 1}, "", Priority::low},
                                                            {{"1.2.3.4", 1}},
                                                            {{"normal", 1}},
                                                            {{"high", 1}, "", Priority::high}})) {
    chosen.push_back(choice.listed.address.host);
  }
  EXPECT_THAT(chosen, ElementsAre("a.example", "1.2.3.4", "high", "normal"));
}

}  // namespace
}  // namespace paddock::crawler
