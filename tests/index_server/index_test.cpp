#include "paddock/index_server/index.hpp"

#include <gmock/gmock.h>

#include <list>
#include <set>

#include "paddock/index_server/requests/sessions/session.hpp"
#include "paddock/runtime/auth/secret.hpp"
#include "paddock/runtime/config/config.hpp"
#include "paddock/runtime/system/log.hpp"

namespace paddock::index_server {
namespace {

using namespace std::chrono_literals;
using Ids = std::vector<ClientId>;

constexpr FileKey film{.size = 1000};

/// A logged-in client that keeps what it is sent.
struct Party final : ClientLink {
  void send(Bytes frames) override { protocol::append(inbox, frames); }
  bool is_congested() const override { return false; }
  void dismiss(std::string_view) override { client = nullptr; }

  /// The source lists since the last call.
  std::vector<Ids> lists() {
    std::vector<Ids> found;
    protocol::FrameDecoder frames;
    ByteView rest = inbox;
    while (const auto packet = frames.next(rest)) {
      const auto message = protocol::decode_server_message(*packet);
      if (const auto* list = std::get_if<protocol::FoundSources>(&message)) {
        found.emplace_back();
        for (const Source& source : list->sources) found.back().push_back(source.id);
      }
    }
    inbox.clear();
    return found;
  }

  Client* client = nullptr;
  ClientId id;
  Bytes inbox;
};

class IndexTest : public testing::Test {
 protected:
  Party& join(bool is_reachable = true, ClientKind kind = ClientKind::subscriber) {
    Party& party = parties.emplace_back();
    const Ipv4 address{0x0A000001 + 2 * static_cast<std::uint32_t>(parties.size())};
    party.client = &index.log_in(party, {kind, {.port = 4662}, address, {}, is_reachable});
    party.id = party.client->id;
    return party;
  }

  void say(Party& party, const Bytes& frame) {
    ByteView rest = frame;
    index.receive(*party.client, protocol::FrameDecoder().next(rest).value());
  }

  Party& offering(Party& party) {
    say(party, encode(protocol::OfferFiles{{{{film, "film"}}}}));
    return party;
  }

  Party& join_cache() {
    Party& cache = join(true, ClientKind::cache);
    say(cache, encode(runtime::CacheState{.has_room = true}));
    return cache;
  }

  Ids ask(Party& party, const FileKey& file = film) {
    say(party, encode(protocol::GetSources{file}));
    return party.lists().back();
  }

  /// A cache that is given keeps its heartbeat up.
  void pass(Duration time, Party* cache = nullptr) {
    for (const TimePoint end = now + time; now < end;) {
      now += tick_period;
      if (cache != nullptr) say(*cache, encode(runtime::CacheState{.has_room = true}));
      index.tick();
      while (index.work()) {
      }
    }
  }

  TimePoint now{1h};
  runtime::Log log{"test", runtime::LogLevel::error};
  runtime::Metrics metrics;
  runtime::Secret secret{"secret"};
  runtime::Config config;
  std::list<Party> parties;
  Index index{{log, metrics, secret, [this] { return now; },
               [](protocol::MutableByteView out) { std::ranges::fill(out, 7); },
               [](const ReturnPath&, ByteView) {}, [](const RequestRecord&) {}, [] {}},
              config};
};

class ReadThroughTest : public IndexTest {
 protected:
  ReadThroughTest() { beat(); }

  void beat() {
    say(cache,
        encode(runtime::CacheState{.has_room = true, .read_through = runtime::ReadThrough::all}));
  }
  void report(runtime::FetchStage stage) {
    say(cache, runtime::encode_fetch_message(runtime::FetchState{film, stage}));
  }

  Party& owner = offering(join());
  Party& cache = join(true, ClientKind::cache);
  Party& asker = join();
};

TEST_F(ReadThroughTest, TheAnswerWaitsForTheCacheAndFollowsItsFetch) {
  say(asker, encode(protocol::GetSources{film}));
  EXPECT_THAT(asker.lists(), testing::IsEmpty());
  report(runtime::FetchStage::moving);
  pass(100ms);
  EXPECT_THAT(asker.lists(), testing::ElementsAre(Ids{cache.id}));

  report(runtime::FetchStage::stalled);
  pass(100ms);
  EXPECT_THAT(asker.lists(), testing::ElementsAre(Ids{cache.id, owner.id}));
  report(runtime::FetchStage::ended);
  pass(100ms);
  EXPECT_THAT(asker.lists(), testing::ElementsAre(Ids{owner.id}));
}

TEST_F(ReadThroughTest, ACacheThatDeclinesOrStaysSilentHidesNothing) {
  say(asker, encode(protocol::GetSources{film}));
  say(cache, runtime::encode_fetch_message(runtime::Declined{film, asker.client->address}));
  EXPECT_THAT(asker.lists(), testing::ElementsAre(Ids{owner.id}));

  say(asker, encode(protocol::GetSources{film}));
  pass(1s);
  EXPECT_THAT(asker.lists(), testing::ElementsAre(Ids{owner.id}));
}

TEST_F(ReadThroughTest, WaitersGetTheOrdinarySourcesWithinTwoSecondsOfTheCachesLastWord) {
  report(runtime::FetchStage::moving);
  pass(100ms);
  EXPECT_EQ(ask(asker), Ids{cache.id});
  pass(1800ms);
  EXPECT_THAT(asker.lists(), testing::ElementsAre(Ids{owner.id}));
}

TEST_F(ReadThroughTest, AFetchThatEndsInAnOfferRevealsNothing) {
  report(runtime::FetchStage::moving);
  ask(asker);
  offering(cache);
  pass(100ms);
  EXPECT_THAT(asker.lists(), testing::Each(Ids{cache.id}));
  say(cache, encode(runtime::FileDropped{film}));
  pass(100ms);
  EXPECT_THAT(asker.lists(), testing::ElementsAre(Ids{owner.id}));
}

TEST_F(IndexTest, SlowSourcesOnlyFillTheRoomThatFastOnesLeave) {
  std::set<ClientId> fast;
  for (std::uint64_t i = 0; i < 600; ++i) {
    const Party& party = offering(join());
    if (i % 4 == 0) fast.insert(party.id);
    index.accounting().account({.kind = AccountingRecord::Kind::start,
                                .context = ContextKey{i},
                                .address = party.id.address(),
                                .access = i % 4 == 0 ? RadioAccess::fast : RadioAccess::slow});
  }
  const Ids sources = ask(join());
  ASSERT_EQ(sources.size(), 200);
  EXPECT_EQ(std::set(sources.begin(), sources.begin() + 150), fast);
}

TEST_F(IndexTest, AStartClosesOnlyClientsThatCameLongBeforeIt) {
  const auto is_kept_by = [&](AccountingRecord::Kind kind, Duration wait, Duration delay = {}) {
    const Party& party = join();
    pass(wait);
    index.accounting().account({.kind = kind,
                                .context = ContextKey{parties.size()},
                                .address = party.id.address(),
                                .delay = delay});
    return party.client != nullptr;
  };
  EXPECT_TRUE(is_kept_by(AccountingRecord::Kind::start, 2s));
  EXPECT_FALSE(is_kept_by(AccountingRecord::Kind::start, 30s));
  EXPECT_TRUE(is_kept_by(AccountingRecord::Kind::start, 30s, 28s));
  EXPECT_TRUE(is_kept_by(AccountingRecord::Kind::interim, 30s));
}

TEST_F(IndexTest, DrawsTwoHundredSourcesUniformlyAndNeverTheAsker) {
  for (int i = 0; i < 400; ++i) offering(join(i % 2 == 0));
  Party& asker = offering(join());
  absl::flat_hash_map<ClientId, int> times;
  for (int round = 0; round < 400; ++round) {
    const Ids ids = ask(asker);
    ASSERT_EQ(absl::flat_hash_set<ClientId>(ids.begin(), ids.end()).size(), 200);
    for (const ClientId id : ids) ++times[id];
  }
  EXPECT_EQ(times.size(), 400);
  EXPECT_FALSE(times.contains(asker.id));
  // Five standard deviations of the binomial distribution.
  for (const auto& [id, count] : times) EXPECT_NEAR(count, 200, 50);
}

TEST_F(IndexTest, LowIdSourcesDisplaceNoneThatALowIdAskerCanUse) {
  for (int i = 0; i < 300; ++i) offering(join(i % 2 == 0));
  const Ids ids = ask(join(false));
  EXPECT_TRUE(std::ranges::is_partitioned(ids, &ClientId::is_high));
  EXPECT_EQ(std::ranges::count_if(ids, &ClientId::is_high), 150);
}

TEST_F(IndexTest, AHiccupOfTheCacheGivesNothingAwayButSilenceDoesWithinTwoSeconds) {
  Party& seed = offering(join());
  Party& cache = offering(join_cache());
  Party& asker = join();
  EXPECT_EQ(ask(asker), Ids{cache.id});
  pass(1400ms);
  pass(1s, &cache);
  EXPECT_THAT(asker.lists(), testing::IsEmpty());
  pass(1700ms);
  EXPECT_THAT(asker.lists(), testing::ElementsAre(Ids{seed.id}));
}

TEST_F(IndexTest, ANewCacheLinkTakesOverWithoutGivingSourcesAway) {
  offering(join());
  Party& old_cache = offering(join_cache());
  Party& asker = join();
  ask(asker);
  Party& new_cache = join_cache();
  EXPECT_EQ(old_cache.client, nullptr);
  pass(300ms, &new_cache);
  pass(2s, &offering(new_cache));
  EXPECT_THAT(asker.lists(), testing::ElementsAre(Ids{new_cache.id}));
}

TEST_F(IndexTest, PushesGoOnceAndOnlyToRecentAskers) {
  config.index.remember_askers = 10s;
  index.configure(config);
  Party& long_ago = join();
  Party& lately = join();
  ask(long_ago);
  pass(11s);
  for (const FileKey& file : {film, FileKey{{{1}}, 5}, film}) ask(lately, file);
  Party& cache = offering(join_cache());
  pass(1s, &cache);
  EXPECT_THAT(long_ago.lists(), testing::IsEmpty());
  EXPECT_THAT(lately.lists(), testing::ElementsAre(Ids{cache.id}));
}

TEST_F(IndexTest, ASlotsNextClientInheritsNothing) {
  Party& gone = offering(join());
  ask(gone);
  const ClientSlot slot = gone.client->slot;
  index.log_out(*gone.client);
  EXPECT_EQ(ask(join()), Ids{});
  pass(tick_period);
  Party& next = join();
  ASSERT_EQ(next.client->slot, slot);
  EXPECT_EQ(ask(join()), Ids{});
  pass(1s, &offering(join_cache()));
  EXPECT_THAT(next.lists(), testing::IsEmpty());
}

TEST_F(IndexTest, TheRateLimitGrowsBackAndSparesOurOwnProcesses) {
  offering(join());
  Party& asker = join();
  Party& cache = join_cache();
  const auto answered = [&](Party& party) {
    int count = 0;
    for (int i = 0; i < 700; ++i) count += ask(party).empty() ? 0 : 1;
    return count;
  };
  EXPECT_EQ(answered(asker), 600);
  EXPECT_EQ(answered(cache), 700);
  pass(6s);
  EXPECT_EQ(answered(asker), 60);
}

TEST_F(IndexTest, AWaitForTheCrawlerEndsWithinTheDeadline) {
  say(join(true, ClientKind::crawler), encode(runtime::CrawlerState{1}));
  Party& asker = join();
  say(asker, encode(protocol::GetSources{film}));
  pass(1900ms);
  EXPECT_THAT(asker.lists(), testing::IsEmpty());
  pass(100ms);
  EXPECT_THAT(asker.lists(), testing::ElementsAre(Ids{}));
}

/// Stands in for a socket.
struct Pipe final : Transport {
  void write(Bytes bytes) override { protocol::append(written, bytes); }
  std::size_t queued() const override { return 0; }
  void set_reading(bool reading) override { is_reading = reading; }
  void resume_soon() override { wants_turn = true; }
  void check_port(Endpoint, const protocol::UserHash&) override {}
  void close() override { is_closed = true; }

  Bytes written;
  bool is_reading = true;
  bool wants_turn = false;
  bool is_closed = false;
};

TEST_F(IndexTest, AnObfuscatedLinkLogsInEvenByteByByte) {
  Pipe pipe;
  Session session(index.sessions(), pipe, protocol::localhost, protocol::localhost);
  auto channel = protocol::Channel::dial_server_obfuscated(
      {}, [](protocol::MutableByteView out) { std::ranges::fill(out, 9); });
  ClientId id;
  for (Bytes out = channel.send(encode(protocol::Login{})); !out.empty();) {
    for (std::uint8_t& byte : out) session.receive({&byte, 1});
    Bytes in = std::exchange(pipe.written, {});
    out = channel.receive(in);
    while (const auto packet = channel.next()) {
      const auto message = protocol::decode_server_message(*packet);
      if (const auto* change = std::get_if<protocol::IdChange>(&message)) id = change->id;
    }
  }
  EXPECT_EQ(id, ClientId{1});
}

TEST_F(IndexTest, ABurstOfSearchesIsTakenInTurns) {
  Pipe pipe;
  Session session(index.sessions(), pipe, protocol::localhost, protocol::localhost);
  Bytes burst = encode(protocol::Login{});
  for (int i = 0; i < 100; ++i) {
    protocol::append(burst, encode(protocol::Search{{protocol::Keywords{"word"}}}));
  }
  session.receive(burst);
  std::ranges::fill(burst, 0);
  EXPECT_FALSE(pipe.is_reading);
  EXPECT_LT(index.counters().searches.value(), 50);
  while (std::exchange(pipe.wants_turn, false)) session.resume();
  EXPECT_TRUE(pipe.is_reading);
  EXPECT_EQ(index.counters().searches.value(), 100);
}

TEST_F(IndexTest, InABusyTurnLargeInputWaitsAndSmallInputDoesNot) {
  std::array<Pipe, 2> pipes;
  Session large(index.sessions(), pipes[0], protocol::localhost, protocol::localhost);
  Session small(index.sessions(), pipes[1], protocol::localhost, protocol::localhost);
  Bytes long_login = encode(protocol::Login{.nick = std::string(1000, 'n')});
  Bytes short_login = encode(protocol::Login{.user = {{1}}});
  index.sessions().turn_effort.add(now, 1'000'000);
  large.receive(long_login);
  small.receive(short_login);
  EXPECT_TRUE(pipes[0].written.empty() && pipes[0].wants_turn);
  EXPECT_FALSE(pipes[1].written.empty());
  large.resume();
  EXPECT_FALSE(pipes[0].written.empty());
}

TEST_F(IndexTest, UnfinishedPacketsTogetherStayWithinABudget) {
  config.index.requests_per_minute = 0;
  index.configure(config);
  std::list<Pipe> pipes(400);
  std::list<Session> sessions;
  Bytes most_of_an_offer = protocol::Writer().u8(0xE3).u32(500'000).u8(0x15).take();
  most_of_an_offer.resize(490'000);
  for (Pipe& pipe : pipes) {
    const Ipv4 address{0x0A000000 + static_cast<std::uint32_t>(sessions.size())};
    Session& session = sessions.emplace_back(index.sessions(), pipe, address, protocol::localhost);
    Bytes login = encode(protocol::Login{});
    session.receive(login);
    now += 1ms;
    session.receive(most_of_an_offer);
    if (pipe.is_closed) session.end();
  }
  EXPECT_FALSE(pipes.front().is_closed);
  EXPECT_TRUE(pipes.back().is_closed);
  EXPECT_LE(index.sessions().buffered_bytes, 128 << 20);
  sessions.clear();
  EXPECT_EQ(index.sessions().buffered_bytes, 0);
}

}  // namespace
}  // namespace paddock::index_server
