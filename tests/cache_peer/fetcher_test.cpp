#include "paddock/cache_peer/fetching/fetcher.hpp"

#include <gmock/gmock.h>

#include "cache_peer/faulty_disk.hpp"
#include "paddock/cache_peer/fetching/pins.hpp"
#include "paddock/cache_peer/fetching/read_through_scheduler.hpp"
#include "paddock/cache_peer/serving/cache_library.hpp"
#include "paddock/protocol/transfer/peer_node.hpp"
#include "protocol/samples.hpp"
#include "support/scratch_folder.hpp"

namespace paddock::cache_peer {
namespace {

using namespace std::chrono_literals;
using protocol::Bytes;
using protocol::PartIndex;
using runtime::FetchStage;
using testing::Contains;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

struct RecordingIndex final : IndexLink {
  void send(Bytes frames) override { sent.push_back(std::move(frames)); }
  void offer(std::span<const protocol::FileRecord> files) override {
    for (const protocol::FileRecord& file : files) offered.push_back(file.file);
  }
  void ask_for_sources(const FileKey& /*file*/) override { ++source_requests; }
  std::size_t queued() const override { return unread; }

  std::vector<Bytes> take_sent() { return std::exchange(sent, {}); }

  std::vector<Bytes> sent;
  std::vector<FileKey> offered;
  int source_requests = 0;
  std::size_t unread = 0;
};

struct RecordingTransfers final : Transfers {
  struct Download {
    protocol::Downloads::Resume resume;
    protocol::DownloadProgress progress;
    protocol::PartDemand demand;
  };

  explicit RecordingTransfers(const TimePoint& clock) : now(clock) {}

  void download(const FileKey& file, const protocol::Downloads::Resume& resume) override {
    downloads[file] = {resume, {.last_data = now}};
  }
  void add_sources(const protocol::FileHash& /*hash*/,
                   std::span<const protocol::Source> given) override {
    sources += given.size();
  }
  void set_demand(const FileKey& file, const protocol::PartDemand& demand) override {
    downloads.at(file).demand = demand;
  }
  std::optional<protocol::DownloadProgress> progress(const FileKey& file) const override {
    return downloads.contains(file) ? std::optional(downloads.at(file).progress) : std::nullopt;
  }
  void end(const FileKey& file) override { downloads.erase(file); }

  const TimePoint& now;
  std::map<FileKey, Download> downloads;
  std::size_t sources = 0;
};

struct SilentNetwork final : protocol::Network {
  protocol::LinkId dial(protocol::Endpoint /*to*/) override { return {}; }
  void send(protocol::LinkId /*link*/, Bytes /*bytes*/) override {}
  void close(protocol::LinkId /*link*/) override {}
  void pace(protocol::LinkId /*link*/, std::uint32_t /*rate*/) override {}
  std::size_t queued(protocol::LinkId /*link*/) const override { return 0; }
  protocol::Backlog backlog(protocol::LinkId /*link*/) const override { return {}; }
  bool request_callback(protocol::ClientId /*target*/) override { return false; }
};

/// One run of a cache, with a real store, a clock that the test moves, and no sockets.
struct CacheWithoutSockets {
  CacheWithoutSockets(const Disk& disk, const std::filesystem::path& folder, std::uint64_t capacity)
      : store(loop, log, disk, folder, "imu",
              {.on_broken =
                   [this](const FileKey& file, const std::string& cause) {
                     breakage = cause;
                     inventory.give_up(file, RemovalReason::broken, now);
                   },
               .on_relieved = [this] { ++reliefs; },
               .on_records_lost = [this] { fetcher.save_records_again(); }}),
        inventory({.capacity = capacity, .read_through_share = 0.5}, 1min, fetcher) {
    fetcher.restore(store.take_contents());
  }

  /// The store works in order, so this ends after all changes that were asked for before.
  void finish_writes() {
    store.measure_free_space([this](auto) { loop.stop(); });
    loop.run();
  }

  TimePoint now{1h};
  std::string breakage;
  int reliefs = 0;
  runtime::CacheConfig config{.read_throughs_per_subscriber = 1};
  runtime::EventLoop loop;
  runtime::Log log{"test", runtime::LogLevel::error};
  runtime::Metrics metrics;
  CacheCounters counters{metrics};
  FileEventLog events{log, counters};
  AccessList access{{protocol::AddressRange::parse("127.0.0.0/8").value()}};
  UsageMeter meter{1h};
  TrafficAccounts accounts{access, counters, meter};
  RecordingIndex index;
  RecordingTransfers transfers{now};
  Store store;
  Fetcher fetcher{config, [this] { return now; }, inventory, store, index, transfers, accounts,
                  events};
  Inventory inventory;
  Pins pins{inventory, fetcher, store};
  CacheLibrary library{access, inventory, store, index, accounts, log, [] {}};
  SilentNetwork network;
  protocol::PeerNode node{{.random = protocol::seeded_random(1)}, network, library, fetcher, now};
  ReadThroughScheduler read_throughs{config,    inventory, fetcher, node.uploads(),
                                     transfers, index,     counters};
};

class FetcherTest : public testing::Test {
 protected:
  FetcherTest() { restart(); }
  ~FetcherTest() override { disk.speed_up(); }

  static Bytes state(const FileKey& of, FetchStage stage) {
    return runtime::encode_fetch_message(runtime::FetchState{of, stage});
  }

  void restart(std::uint64_t capacity = 100'000'000) { cache.emplace(disk, folder / "", capacity); }
  protocol::DownloadStore& sink() { return cache->fetcher; }

  void admit(const FileKey& key) {
    cache->inventory.on_demand({++interval, {{key, 5, 0, 1, "popular"}}}, cache->now);
    cache->inventory.on_demand({++interval}, cache->now);
    cache->finish_writes();
  }

  void receive(const FileKey& key, const Bytes& data, std::uint64_t offset = 0) {
    cache->transfers.downloads.at(key).progress.last_data = cache->now;
    sink().on_received({protocol::localhost}, key, {offset, offset + data.size()});
    sink().write(key, offset, data);
  }

  protocol::PartHash hash_first_part(const FileKey& key) {
    protocol::PartHash hash;
    sink().hash_part(key, PartIndex{0}, [&](protocol::PartHash result) { hash = result; });
    cache->finish_writes();
    return hash;
  }

  /// For a file of one part.
  FileKey fetch_whole(const Bytes& data) {
    const protocol::HashedFile hashed = protocol::hash_file(data);
    admit(hashed.key);
    receive(hashed.key, data);
    EXPECT_EQ(hash_first_part(hashed.key), protocol::hash_part(data));
    sink().on_part_verified(hashed.key, PartIndex{0});
    cache->transfers.end(hashed.key);
    sink().on_completed(hashed.key, hashed.hashset);
    cache->finish_writes();
    return hashed.key;
  }

  void pass(protocol::Duration time) {
    cache->now += time;
    cache->fetcher.review();
  }

  Bytes read(const FileKey& key) {
    Bytes frames;
    cache->store.read({key, {0, 100}}, [&](Bytes result) {
      frames = std::move(result);
      cache->loop.stop();
    });
    cache->loop.run();
    return frames;
  }

  std::string_view last_reason() const { return cache->events.events().front().reason; }

  const Bytes content = protocol::pattern(50'000);
  const FileKey file = protocol::hash_file(content).key;
  std::uint64_t interval = 0;
  ScratchFolder folder;
  FaultyDisk disk;
  std::optional<CacheWithoutSockets> cache;
};

TEST_F(FetcherTest, TakesAFileFromAdmissionToOffer) {
  fetch_whole(content);
  EXPECT_THAT(cache->index.sent, ElementsAre(state(file, FetchStage::moving)));
  EXPECT_EQ(cache->index.source_requests, 1);
  EXPECT_THAT(cache->index.offered, ElementsAre(file));
  EXPECT_EQ(cache->fetcher.stage_of(file), std::nullopt);
  EXPECT_EQ(cache->counters.fetched_bytes.value(), file.size);
  EXPECT_EQ(cache->meter.take().at(0).bytes_to_cache, file.size);
  EXPECT_EQ(read(file), frames_for({file, {0, 100}}, std::span(content).first(100)));

  restart();
  cache->fetcher.on_logged_in();
  EXPECT_THAT(cache->index.offered, ElementsAre(file));
}

TEST_F(FetcherTest, ResumesWithItsVerifiedPartsIfThereIsStillRoom) {
  const protocol::HashedFile large = protocol::hash_file(Bytes(protocol::part_size + 1));
  admit(large.key);
  sink().on_hashset(large.key, large.hashset);
  sink().on_part_verified(large.key, PartIndex{1});
  restart();
  EXPECT_THAT(cache->transfers.downloads.at(large.key).resume.verified, ElementsAre(PartIndex{1}));
  EXPECT_TRUE(cache->inventory.find(large.key)->has(PartIndex{1}));
  EXPECT_FALSE(cache->inventory.find(large.key)->has(PartIndex{0}));

  restart(1000);
  cache->finish_writes();
  EXPECT_THAT(cache->transfers.downloads, IsEmpty());
  EXPECT_EQ(last_reason(), "over_capacity");
  EXPECT_FALSE(exists(cache->store.files().path_of(large.key)));
}

TEST_F(FetcherTest, TellsTheIndexOnceOfAStallAndOfItsEnd) {
  admit(file);
  cache->index.take_sent();
  pass(cache->config.fetch_patience - 1s);
  EXPECT_THAT(cache->index.take_sent(), IsEmpty());
  pass(1s);
  pass(1s);
  EXPECT_THAT(cache->index.take_sent(), ElementsAre(state(file, FetchStage::stalled)));
  cache->fetcher.on_logged_in();
  EXPECT_THAT(cache->index.take_sent(), ElementsAre(state(file, FetchStage::stalled)));
  receive(file, content);
  pass(1s);
  EXPECT_THAT(cache->index.take_sent(), ElementsAre(state(file, FetchStage::moving)));
  EXPECT_EQ(cache->counters.fetch_stalls.value(), 1U);
}

TEST_F(FetcherTest, AsksForSourcesAgainOnlyWhileTheIndexReads) {
  admit(file);
  pass(59s);
  cache->index.unread = 1;
  pass(1s);
  EXPECT_EQ(cache->index.source_requests, 1);
  cache->index.unread = 0;
  pass(1s);
  EXPECT_EQ(cache->index.source_requests, 2);
}

TEST_F(FetcherTest, GivesUpWithoutDataButNotUnderADownloader) {
  admit(file);
  cache->inventory.on_use_changed(file, true);
  pass(fetch_timeout(cache->config));
  EXPECT_NE(cache->inventory.find(file), nullptr);
  cache->inventory.on_use_changed(file, false);
  pass(1s);
  cache->finish_writes();
  EXPECT_EQ(last_reason(), "no_progress");
  EXPECT_EQ(cache->index.sent.back(), state(file, FetchStage::ended));
  EXPECT_THAT(cache->transfers.downloads, IsEmpty());
  EXPECT_FALSE(exists(cache->store.files().path_of(file)));
}

TEST_F(FetcherTest, APinIsNeverGivenUpAndKeepsItsSourcesOverARestart) {
  const PinRecord pin{file, "pinned", {{protocol::ClientId::of(protocol::localhost), 4662}}};
  std::optional<std::string> failure;
  EXPECT_TRUE(cache->pins.add(pin, Pins::IfFull::refuse, [&](auto& text) { failure = text; }));
  cache->finish_writes();
  EXPECT_EQ(failure, "");
  restart();
  cache->transfers.sources = 0;
  pass(24h);
  EXPECT_EQ(cache->transfers.sources, 1U);
  EXPECT_TRUE(cache->pins.remove(file.hash, [](auto&) {}));
  pass(1s);
  EXPECT_EQ(cache->inventory.find(file), nullptr);
}

TEST_F(FetcherTest, APinWithoutRoomIsRefusedOrWaits) {
  restart(1000);
  EXPECT_FALSE(cache->pins.add({file, "large"}, Pins::IfFull::refuse, [](auto&) {}));
  restart(1000);
  EXPECT_THAT(cache->inventory.pins(), IsEmpty());
  EXPECT_FALSE(cache->pins.add({file, "large"}, Pins::IfFull::wait, [](auto&) {}));
  restart();
  cache->inventory.tidy(cache->now);
  EXPECT_EQ(cache->fetcher.stage_of(file), FetchStage::moving);
}

TEST_F(FetcherTest, SalvagesItsFilesAfterTheLossOfTheDatabase) {
  fetch_whole(content);
  cache.reset();
  folder.write("cache.db", std::string(5000, 'x'));
  restart();
  cache->finish_writes();
  EXPECT_THAT(cache->index.offered, ElementsAre(file));
  restart();
  EXPECT_TRUE(cache->inventory.has_whole(file));
}

TEST_F(FetcherTest, AFullDiskEndsAFetchBeforeAnySourceIsAsked) {
  disk.set_full(true);
  admit(file);
  EXPECT_THAT(cache->breakage, HasSubstr("No space"));
  EXPECT_EQ(cache->index.source_requests, 0);
  EXPECT_THAT(cache->index.sent,
              ElementsAre(state(file, FetchStage::moving), state(file, FetchStage::ended)));
  EXPECT_EQ(cache->inventory.policy().used(), 0U);
}

TEST_F(FetcherTest, ADiskThatFillsLaterEndsTheFetchAndAllowsAnother) {
  admit(file);
  disk.set_full(true);
  receive(file, content);
  cache->finish_writes();
  EXPECT_EQ(last_reason(), "broken");
  EXPECT_THAT(cache->transfers.downloads, IsEmpty());
  disk.set_full(false);
  cache->now += 1min;
  fetch_whole(content);
  EXPECT_THAT(cache->index.offered, ElementsAre(file));
}

TEST_F(FetcherTest, ACorruptingDiskFailsAPartsHashAndServesNothing) {
  fetch_whole(content);
  disk.set_corrupting(true);
  EXPECT_THAT(read(file), IsEmpty());
  EXPECT_THAT(cache->breakage, HasSubstr("was altered"));
  EXPECT_EQ(cache->index.sent.back(), encode(runtime::FileDropped{file}));

  admit(file);
  receive(file, content);
  EXPECT_NE(hash_first_part(file), protocol::hash_part(content));
}

TEST_F(FetcherTest, ASlowDiskHoldsTheDownloadBackUntilItCatchesUp) {
  const FileKey large{{{1}}, 1 << 20};
  admit(large);
  disk.slow_down(large.size);
  int writes = 0;
  for (; writes < 100 && !sink().is_congested(); ++writes) receive(large, Bytes(large.size));
  EXPECT_EQ(writes, 32);
  disk.speed_up();
  cache->finish_writes();
  EXPECT_FALSE(sink().is_congested());
  EXPECT_EQ(cache->reliefs, 1);
}

TEST_F(FetcherTest, ASlowFileDoesNotHoldUpTheReadsOfAnother) {
  fetch_whole(content);
  const FileKey slow = fetch_whole(protocol::pattern(777));
  disk.slow_down(slow.size);
  int slow_reads = 0;
  for (int i = 0; i < 20; ++i) {
    cache->store.read({slow, {0, 100}}, [&](const Bytes& frames) {
      EXPECT_FALSE(frames.empty());
      if (++slow_reads == 20) cache->loop.stop();
    });
  }
  EXPECT_FALSE(read(file).empty());
  EXPECT_EQ(slow_reads, 0);
  disk.speed_up();
  cache->loop.run();
}

TEST_F(FetcherTest, AReadThroughRunsAheadOfItsAskerWhoMayStartOnlySoMany) {
  const FileKey second{{{2}}, 100};
  cache->read_throughs.receive({file, protocol::localhost, true, "first"}, cache->now);
  cache->read_throughs.receive({second, protocol::localhost, true, "second"}, cache->now);
  cache->finish_writes();
  cache->read_throughs.steer();
  EXPECT_TRUE(cache->inventory.is_provisional(file));
  EXPECT_THAT(cache->transfers.downloads.at(file).demand.lacked_by, ElementsAre(1));
  EXPECT_THAT(
      cache->index.sent,
      Contains(runtime::encode_fetch_message(runtime::Declined{second, protocol::localhost})));
  EXPECT_EQ(cache->counters.read_throughs_over_limit.value(), 1U);
}

TEST_F(FetcherTest, AReadThroughIsAbandonedOnceNobodyWantsIt) {
  cache->read_throughs.receive({file, protocol::localhost, true, "first"}, cache->now);
  cache->finish_writes();
  cache->node.tick(cache->now + 24h);
  cache->read_throughs.steer();
  EXPECT_EQ(last_reason(), "abandoned");
  EXPECT_THAT(cache->transfers.downloads, IsEmpty());
}

}  // namespace
}  // namespace paddock::cache_peer
