#include <gmock/gmock.h>

#include <list>
#include <random>

#include "paddock/index_server/index.hpp"
#include "paddock/runtime/auth/secret.hpp"
#include "paddock/runtime/config/config.hpp"
#include "paddock/runtime/system/log.hpp"

namespace paddock::index_server {
namespace {

using namespace std::chrono_literals;

FileKey placed_file(std::uint32_t number) {
  FileKey file{.size = 1000};
  std::memcpy(file.hash.bytes.data(), &number, sizeof number);
  return file;
}

/// Keeps the requests that it was last told of for each file.
struct CountingLink final : ClientLink {
  void send(Bytes frames) override {
    protocol::FrameDecoder decoder;
    ByteView rest = frames;
    while (const auto packet = decoder.next(rest)) {
      const auto message = runtime::decode_cache_message(*packet);
      const auto* demand = message ? std::get_if<runtime::Demand>(&*message) : nullptr;
      if (demand == nullptr) continue;
      for (const runtime::FileDemand& file : demand->files) requests[file.file] = file.requests;
    }
  }
  bool is_congested() const override { return false; }
  void dismiss(std::string_view) override {}

  std::map<FileKey, std::uint32_t> requests;
};

/// Indexes with a cache each, on a bus in memory that can lose messages.
class JoinedIndexes : public testing::Test {
 protected:
  struct Gateway {
    Gateway(JoinedIndexes& world, std::uint8_t number)
        : index({world.log, metrics, world.secret, [&world] { return world.now; },
                 [number](protocol::MutableByteView out) { std::ranges::fill(out, 2 * number); },
                 [](const ReturnPath&, ByteView) {}, [](const RequestRecord&) {}, [] {},
                 [&world](SiteId to, Bytes message, bool) {
                   world.in_flight.emplace_back(to, std::move(message));
                   return true;
                 }},
                runtime::Config{.site = std::to_string(number)}),
          cache(index.log_in(link, {ClientKind::cache,
                                    {.user = {{number}}, .port = 4762},
                                    {0x0A000000U + number},
                                    {},
                                    true})) {}

    void say(Client& client, const Bytes& frame) {
      ByteView rest = frame;
      index.receive(client, protocol::FrameDecoder().next(rest).value());
    }

    runtime::Metrics metrics;
    CountingLink link;
    Index index;
    Client& cache;
  };

  JoinedIndexes() {
    for (int i = 0; i < 3; ++i) add_gateway();
  }

  void add_gateway() {
    gateways.emplace_back(*this, ++last_number);
    pass(2s);
  }

  void pass(Duration time) {
    for (const TimePoint end = now + time; now < end; now += tick_period) {
      for (Gateway& gateway : gateways) {
        gateway.say(gateway.cache, encode(runtime::CacheState{.has_room = true}));
        OtherSites& sites = gateway.index.other_sites();
        for (const Endpoint cache : sites.endpoints_to_probe()) sites.set_reachable(cache, true);
        gateway.index.tick();
        while (gateway.index.work()) {
        }
      }
      for (const auto& [to, message] : std::exchange(in_flight, {})) deliver(to, message);
    }
  }

  void deliver(SiteId to, const Bytes& message) {
    for (Gateway& gateway : gateways) {
      const bool is_meant = to == SiteId::everyone || to == gateway.index.messenger().self();
      if (is_meant && random() % 100 >= percent_lost) gateway.index.cluster().receive(message);
    }
  }

  void ask(Gateway& gateway, const FileKey& file, int subscribers) {
    for (int i = 0; i < subscribers; ++i) {
      const Ipv4 address{0x0A100001 + 2 * ++last_subscriber};
      Client& client = gateway.index.log_in(ignored, {.address = address});
      gateway.say(client, encode(protocol::GetSources{file}));
      gateway.index.log_out(client);
    }
  }

  std::multiset<std::uint32_t> requests_at_caches(const FileKey& file) {
    std::multiset<std::uint32_t> counts;
    for (Gateway& gateway : gateways) counts.insert(gateway.link.requests[file]);
    return counts;
  }

  TimePoint now{1h};
  runtime::Log log{"test", runtime::LogLevel::error};
  runtime::Secret secret{"secret"};
  std::mt19937 random{7};
  std::uint32_t percent_lost = 0;
  std::uint8_t last_number = 0;
  std::uint32_t last_subscriber = 0;
  CountingLink ignored;
  std::vector<std::pair<SiteId, Bytes>> in_flight;
  std::list<Gateway> gateways;
};

TEST_F(JoinedIndexes, OneCacheHearsTheSumOfAllSitesRequests) {
  for (std::uint32_t number = 0; number < 10; ++number) {
    for (int round = 0; round < 2; ++round) {
      int subscribers = 0;
      for (Gateway& gateway : gateways) ask(gateway, placed_file(number), ++subscribers);
      pass(100ms);
    }
    EXPECT_THAT(requests_at_caches(placed_file(number)), testing::ElementsAre(0, 0, 12));
  }
}

TEST_F(JoinedIndexes, RequestsAreDealtToFurtherCopiesOnceThereIsAFirstAndTheyPayForIt) {
  const FileKey file = placed_file(1);
  ask(gateways.front(), file, 120);
  pass(200ms);
  EXPECT_THAT(requests_at_caches(file), testing::ElementsAre(0, 0, 120));

  const auto winner =
      std::ranges::find_if(gateways, [&](auto& g) { return g.link.requests[file]; });
  winner->say(winner->cache, encode(protocol::OfferFiles{{{{file, "film"}}}}));
  ask(gateways.back(), file, 20);
  pass(200ms);
  EXPECT_THAT(requests_at_caches(file), testing::ElementsAre(0, 10, 130));
  ask(gateways.back(), file, 30);
  pass(200ms);
  EXPECT_THAT(requests_at_caches(file), testing::ElementsAre(10, 20, 140));
}

TEST_F(JoinedIndexes, ASiteThatJoinsTakesOnlyItsShareAndAllAgreeOnIt) {
  const auto winners = [&] {
    std::vector<CacheId> ids;
    for (std::uint32_t number = 0; number < 2000; ++number) {
      ids.push_back(gateways.front().index.ranking().first_winner(placed_file(number)).id);
      EXPECT_EQ(gateways.back().index.ranking().first_winner(placed_file(number)).id, ids.back());
    }
    return ids;
  };
  const auto before = winners();
  add_gateway();
  const auto after = winners();
  int moved = 0;
  for (std::size_t i = 0; i < before.size(); ++i) {
    if (before[i] == after[i]) continue;
    EXPECT_EQ(after[i], cache_id_of(gateways.back().cache.user));
    ++moved;
  }
  EXPECT_NEAR(moved, 500, 70);

  gateways.pop_back();
  pass(OtherSites::longest_silence + 1s);
  EXPECT_EQ(winners(), before);
}

TEST_F(JoinedIndexes, ACacheThatIsLeftAloneHearsOnlyTheRequestsSinceThen) {
  for (std::uint32_t number = 0; number < 20; ++number)
    ask(gateways.front(), placed_file(number), 6);
  pass(200ms);
  const auto before = gateways.front().link.requests;
  percent_lost = 100;
  pass(5s);
  for (std::uint32_t number = 0; number < 20; ++number)
    ask(gateways.front(), placed_file(number), 1);
  pass(200ms);
  EXPECT_LT(before.size(), 20);
  for (const auto& [file, requests] : gateways.front().link.requests) {
    EXPECT_EQ(requests, before.contains(file) ? 7 : 1);
  }
}

TEST(CacheRanking, PassesOverACacheThatIsTooSmallForTheFile) {
  CacheRanking ranking(false);
  ranking.set_own({{CacheId{1}, 999}, {CacheId{2}, 1000}});
  for (std::uint32_t number = 0; number < 50; ++number) {
    EXPECT_EQ(ranking.first_winner(placed_file(number)).id, CacheId{2});
  }
}

TEST(FetchTracker, ALaterCacheWaitsUntilTheEarlierStopsAskingOrItsOwnPatienceEnds) {
  FetchTracker fetches;
  fetches.set_interval(15min);
  const FileKey file = placed_file(1);
  const TimePoint start{1h};
  fetches.note_request(CacheId{2}, file, start);
  fetches.note_request(CacheId{1}, file, start + 1s);
  EXPECT_FALSE(fetches.is_behind_another(CacheId{2}, file, start + 2s));
  EXPECT_TRUE(fetches.is_behind_another(CacheId{1}, file, start + 2s));
  EXPECT_FALSE(fetches.is_behind_another(CacheId{1}, file, start + 4min));

  fetches.set_elsewhere(SiteId{1}, {{file, 3s}}, start + 2s);
  EXPECT_TRUE(fetches.is_behind_another(CacheId{2}, file, start + 2s));
  fetches.set_elsewhere(SiteId{1}, {{file, 1s}}, start + 2s);
  EXPECT_FALSE(fetches.is_behind_another(CacheId{2}, file, start + 2s));
  EXPECT_FALSE(fetches.is_overdue(CacheId{2}, file, start + 29min));
  EXPECT_TRUE(fetches.is_overdue(CacheId{2}, file, start + 30min));
}

TEST_F(JoinedIndexes, HoldingsComeRightAfterLostMessages) {
  constexpr std::uint32_t files = 50;
  Gateway& holder = gateways.front();
  std::set<std::uint32_t> held;
  for (int round = 0; round < 5; ++round) {
    percent_lost = 30;
    for (int step = 0; step < 40; ++step) {
      const auto number = static_cast<std::uint32_t>(random() % files);
      const FileKey file = placed_file(number);
      const bool is_gain = held.erase(number) == 0 && held.insert(number).second;
      holder.say(holder.cache, is_gain ? encode(protocol::OfferFiles{{{{file, "film"}}}})
                                       : encode(runtime::FileDropped{file}));
      pass(50ms);
    }
    percent_lost = 0;
    pass(3s);
    for (std::uint32_t number = 0; number < files; ++number) {
      for (Gateway& gateway : gateways) {
        ASSERT_EQ(gateway.index.all_caches().serves(placed_file(number)), held.contains(number));
      }
    }
  }
}

TEST_F(JoinedIndexes, ASnapshotOfManyPartsReachesANewSite) {
  constexpr std::uint32_t files = SiteUpdate::most_entries + 500;
  protocol::OfferFiles offer;
  for (std::uint32_t number = 0; number < files; ++number) {
    offer.files.push_back({placed_file(number), "a"});
    if (offer.files.size() < 100) continue;
    gateways.front().say(gateways.front().cache, encode(std::exchange(offer, {})));
  }
  add_gateway();
  for (const std::uint32_t number : {0U, files - 1}) {
    EXPECT_EQ(gateways.back().index.ranking().holders_elsewhere(placed_file(number)), 1);
  }
}

TEST(SiteMessages, SurviveTheWireAndEveryCutIsAnError) {
  const Source source{{7}, 4662, {true}, protocol::UserHash{{9}}};
  const FileKey file = placed_file(5);
  const AnnouncedCache cache{CacheLogin{3},
                             {{1}},
                             {{2}, 3},
                             {true, true},
                             true,
                             4,
                             {{5}, true, 6ms, 7, {8, 9, 10, 11, 12, 13}}};
  const std::vector<SiteMessage> messages{
      Announcement{"Köln",
                   "1.0",
                   1,
                   2,
                   3,
                   {{{4}, {5}}},
                   {{6}},
                   {cache},
                   {{file, 7ms}},
                   {{CacheLogin{8}, file, true}}},
      SiteUpdate{1, 2, 3, {{CacheLogin{4}, file, true}}, {{{5}, "001", "447"}}},
      SnapshotWanted{},
      SiteLeaving{},
      RequestCounts{{{CacheId{1}, true, file, 2, 3, 4, 5, "film"}}},
      RemoteCallback{{1}, {{2}}, source},
      SearchWanted{{protocol::Keywords{"film"}}},
      SearchFound{},
      SourcesWanted{file},
      SourcesFound{"film", {source}},
      ErasureWanted{"001"},
      ErasureDone{1, 2, true},
      FetchNote{CacheId{1}, runtime::Expect{file, {2}, true, "film"}}};
  ASSERT_EQ(messages.size(), std::variant_size_v<SiteMessage>);
  for (const SiteMessage& message : messages) {
    const Envelope envelope{SiteId{1}, 2, message};
    Bytes bytes = encode(envelope);
    for (std::size_t length = 0; length < bytes.size(); ++length) {
      // An earlier release's announcement ends before the one served fetch and its count.
      if (message.index() == 0 && length == bytes.size() - 37) {
        Announcement earlier = std::get<Announcement>(message);
        earlier.served_fetches.clear();
        EXPECT_TRUE(decode_envelope(ByteView(bytes).first(length))->message ==
                    SiteMessage(earlier));
        continue;
      }
      EXPECT_THROW(decode_envelope(ByteView(bytes).first(length)), protocol::DecodeError);
    }
    bytes.push_back(99);
    EXPECT_TRUE(decode_envelope(bytes) == envelope) << message.index();
  }
}

TEST(LowIdAliases, AreNeverTheOriginalsOwnNumberAndLastWhileUsed) {
  Clients clients;
  LowIdAliases aliases;
  const LowIdAliases::Original top{{ClientId::first_high - 1}, {{1}}};
  const TimePoint start{1h};
  const ClientId alias = aliases.alias_for(top, clients, start).value();
  EXPECT_NE(alias, top.first);
  EXPECT_FALSE(alias.is_high());
  EXPECT_EQ(aliases.alias_for(top, clients, start + 90min), alias);
  EXPECT_NE(aliases.alias_for({top.first, {{2}}}, clients, start), alias);
  aliases.forget_unused(start + 3h);
  EXPECT_EQ(aliases.use(alias, start + 3h), top);
  aliases.forget_unused(start + 6h);
  EXPECT_FALSE(aliases.use(alias, start + 6h));
}

}  // namespace
}  // namespace paddock::index_server
