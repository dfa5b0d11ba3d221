#include <gmock/gmock.h>

#include "protocol/samples.hpp"
#include "protocol/transfer/world.hpp"

namespace paddock::protocol {
namespace {

using namespace std::chrono_literals;

class Downloading : public testing::Test {
 protected:
  Station& seed(const Bytes& content, std::uint64_t uplink, bool low_id = false) {
    Station& station = world.add({}, low_id);
    station.uplink = uplink;
    file = station.share(content);
    return station;
  }
  bool finishes_within(Duration limit) {
    return world.run_until([&] { return me.has(file); }, limit);
  }

  World world;
  Station& me = world.add({.downloads = {.slot_linger = 25s}});
  FileKey file;
};

TEST_F(Downloading, WorksAtTheSizesAroundAPart) {
  for (const std::uint64_t size :
       {std::uint64_t{1}, part_size - 1, part_size, part_size + 1, 2 * part_size}) {
    me.download(file, {&seed(pattern(size), 50'000'000)});
    EXPECT_TRUE(finishes_within(10s)) << size;
  }
}

TEST_F(Downloading, UsesHighAndLowIdSourcesAtOnceAndNoByteTwice) {
  const Bytes content = pattern(2 * part_size + 5000);
  const std::vector<Station*> seeds{&seed(content, 2'000'000), &seed(content, 2'000'000, true),
                                    &seed(content, 2'000'000)};
  me.download(file, seeds);
  ASSERT_TRUE(finishes_within(5s));
  std::uint64_t sent = 0;
  for (const Station* station : seeds) {
    EXPECT_GT(station->file_bytes_sent, file.size / 5);
    sent += station->file_bytes_sent;
  }
  EXPECT_EQ(sent, file.size);
}

TEST_F(Downloading, TakesPackedDataOverAnObfuscatedLink) {
  Station& other = world.add();
  file = other.share(pattern(3'000'000), true);
  me.download(file, {});
  const Source source{
      other.source.id, other.source.port, {true, true, true}, other.node.login().user};
  me.node.downloads().add_sources(file.hash, {&source, 1});
  ASSERT_TRUE(finishes_within(5s));
  EXPECT_LT(other.wire_bytes_sent, file.size / 10);
}

TEST_F(Downloading, FetchesABadPartAgainElsewhereAndShunsItsSender) {
  const Bytes content = pattern(2 * part_size);
  Station& liar = seed(content, 10'000'000);
  liar.corrupt = true;
  me.download(file, {&liar, &seed(content, 10'000'000)});
  ASSERT_TRUE(finishes_within(20s));
  EXPECT_GE(me.bad_parts, 1U);
  EXPECT_LE(liar.file_bytes_sent, 2 * part_size + longest_range * 3);
}

TEST_F(Downloading, FindsTheCulpritAmongTheSendersOfOnePart) {
  const Bytes content = pattern(3'000'000);
  Station& liar = seed(content, 2'000'000);
  liar.corrupt = true;
  me.download(file, {&liar, &seed(content, 1'000'000), &seed(content, 1'000'000)});
  ASSERT_TRUE(finishes_within(20s));
  EXPECT_THAT(me.bad_parts, testing::AnyOf(1U, 2U));
}

TEST_F(Downloading, NeverCompletesFromCorruptOrLyingSourcesAlone) {
  const Bytes content = pattern(part_size + 100);
  Station& corrupt = seed(content, 50'000'000);
  corrupt.corrupt = true;
  Station& wrong_hashset = seed(content, 50'000'000);
  wrong_hashset.shared.at(file).hashset[0].bytes[0] ^= 1;
  me.download(file, {&wrong_hashset});
  world.run_for(30s);
  EXPECT_EQ(wrong_hashset.file_bytes_sent, 0U);
  wrong_hashset.shared.clear();
  me.download(file, {&corrupt});
  EXPECT_FALSE(finishes_within(5min));
  EXPECT_LE(corrupt.file_bytes_sent, file.size);
}

TEST_F(Downloading, GoesOnWhenASourceVanishesInMidRange) {
  const Bytes content = pattern(4'000'000);
  Station& fickle = seed(content, 500'000);
  me.download(file, {&fickle, &seed(content, 500'000)});
  world.run_for(1234ms);
  fickle.lose_coverage();
  EXPECT_TRUE(finishes_within(10s));
}

TEST_F(Downloading, DoesNotWaitForASilentOrCrawlingSource) {
  const Bytes content = pattern(4'000'000);
  Station& silent = seed(content, 500'000);
  me.download(file, {&silent, &seed(content, 500), &seed(content, 2'000'000)});
  world.run_for(500ms);
  silent.uplink = 0;
  EXPECT_TRUE(finishes_within(50s));
}

TEST_F(Downloading, LetsEquallySlowSourcesShareTheWork) {
  const Bytes content = pattern(400'000);
  const std::vector<Station*> seeds{&seed(content, 1600), &seed(content, 1600)};
  me.download(file, seeds);
  ASSERT_TRUE(finishes_within(150s));
  EXPECT_EQ(seeds[0]->file_bytes_sent + seeds[1]->file_bytes_sent, file.size);
}

TEST_F(Downloading, SpreadsDownloadersOverTheSources) {
  std::vector<Station*> seeds(10);
  for (Station*& station : seeds) station = &seed(pattern(1000), 1'000'000);
  for (int i = 0; i < 20; ++i) world.add().download(file, seeds);
  world.run_for(1s);
  EXPECT_GE(
      std::ranges::count_if(seeds, [](auto* station) { return station->file_bytes_sent > 0; }), 6);
}

TEST_F(Downloading, WaitsOutAGprsSourceThatIsTheOnlyOne) {
  Station& handset = seed(pattern(500'000), 1600);
  me.download(file, {&handset});
  ASSERT_TRUE(finishes_within(330s));
  EXPECT_EQ(handset.file_bytes_sent, file.size);
  EXPECT_EQ(me.scores.size(), 1U);
}

TEST_F(Downloading, TakesManyFilesInOneSlot) {
  Station& other = world.add();
  for (std::uint8_t i = 0; i < 20; ++i) {
    file = other.share(Bytes(1000, i));
    me.download(file, {&other});
    ASSERT_TRUE(finishes_within(1s));
    world.run_for(2s);
  }
  EXPECT_EQ(me.scores.size(), 1U);
}

TEST_F(Downloading, StopsOneRequestShortOfABan) {
  Station& other = world.add({.uploads = {.stall_timeout = 1min}});
  for (std::uint8_t i = 0; i < 6; ++i) {
    file = other.share(Bytes(1000, i));
    me.download(file, {&other});
    EXPECT_EQ(finishes_within(5s), i < 4);
    ASSERT_TRUE(finishes_within(10min));
    world.run_for(1min);
  }
  EXPECT_THAT(me.scores, testing::ElementsAre(0, 3, 6, 9, 8, 7));
}

TEST_F(Downloading, IsNotDisturbedByAnotherClientThatClaimsItsSourcesLowId) {
  Station& real = seed(pattern(1'000'000), 500'000, true);
  me.download(file, {&real});
  world.run_for(1s);
  Station& impostor = world.add();
  impostor.node.set_login(real.source.id, {});
  impostor.download({{}, 5}, {&me});
  ASSERT_TRUE(finishes_within(1500ms));
  EXPECT_EQ(me.scores.size(), 1U);
}

TEST_F(Downloading, CallsTheRealOwnerOfALowIdThatAnotherLinkClaims) {
  Station& real = seed(pattern(1000), 500'000, true);
  Station& impostor = world.add();
  impostor.node.set_login(real.source.id, {});
  impostor.download({{}, 5}, {&me});
  world.run_for(1s);
  me.download(file, {&real});
  EXPECT_TRUE(finishes_within(1s));
}

TEST_F(Downloading, GoesOnWhenASourceComesBackUnderAnotherLowId) {
  const Bytes content = pattern(3'000'000);
  Station& moved = seed(content, 200'000, true);
  me.download(file, {&moved});
  world.run_for(2s);
  moved.stop_reading();
  moved.node.set_login({99}, {});
  moved.node.on_callback_requested(me.source, TimePoint(1h + world.elapsed()));
  moved.shared.clear();
  me.download(file, {&seed(content, 3'000'000)});
  EXPECT_TRUE(finishes_within(15s));
}

TEST(PartMaps, DoNotLetAPassingSourceShareTheBlameAgain) {
  PartMap parts({{}, 100}, {});
  const SourceKey spoiler{{1}};
  const SourceKey honest{{2}};
  const auto send = [&](SourceKey source, std::uint64_t length) {
    const bool is_full = parts.receive(source, parts.claim(source, {}, length).value());
    parts.disown(source);
    return is_full;
  };
  for (const std::size_t senders : {2U, 1U}) {
    send(spoiler, 1);
    ASSERT_TRUE(send(honest, 100));
    EXPECT_EQ(parts.bytes_received(), 100U);
    EXPECT_EQ(parts.reject({}).size(), senders);
  }
}

TEST_F(Downloading, ResumesAfterItsVerifiedParts) {
  Station& other = seed(pattern(part_size + 1000), 50'000'000);
  me.contents[file] = pattern(part_size);
  me.download(file, {&other}, {other.shared.at(file).hashset, {PartIndex{0}}});
  ASSERT_TRUE(finishes_within(2s));
  EXPECT_EQ(other.file_bytes_sent, 1000U);
}

TEST_F(Downloading, AsksForNothingWhileTheStoreIsCongested) {
  Station& other = seed(pattern(100'000), 50'000'000);
  me.congested = true;
  me.download(file, {&other});
  world.run_for(2s);
  EXPECT_EQ(other.file_bytes_sent, 0U);
  me.congested = false;
  EXPECT_TRUE(finishes_within(1s));
}

TEST(ByteSets, AgreeWithASetOfBytes) {
  std::mt19937 random(1);
  ByteSet set;
  std::vector<bool> bytes(40);
  const auto any_range = [&] {
    const std::uint64_t start = random() % bytes.size();
    return ByteRange{start, start + 1 + random() % (bytes.size() - start) % 9};
  };
  for (int i = 0; i < 5000; ++i) {
    const ByteRange changed = any_range();
    const bool add = random() % 2 == 0;
    add ? set.add(changed) : set.remove(changed);
    for (auto at = changed.start; at < changed.end; ++at) bytes[at] = add;

    const ByteRange asked = any_range();
    std::uint64_t present = 0;
    for (auto at = asked.start; at < asked.end; ++at) present += bytes[at] ? 1U : 0U;
    ASSERT_EQ(set.count_in(asked), present);
    ASSERT_EQ(set.covers(asked), present == asked.length());
    ASSERT_EQ(set.overlaps(asked), present > 0);
  }
}

TEST(PartMaps, GiveAPartialSourceOnlyItsPartsRarestFirst) {
  PartMap parts({{}, 3 * part_size - 1}, {});
  const PartStatus last_two{{false, true, true}};
  parts.count_holder(last_two);
  parts.count_holder({{true, true, false}});
  EXPECT_EQ(parts.claim({}, last_two, part_size), (ByteRange{2 * part_size, 3 * part_size - 1}));
  EXPECT_EQ(parts.claim({}, last_two, part_size), (ByteRange{part_size, 2 * part_size}));
  EXPECT_EQ(parts.claim({}, last_two, part_size), std::nullopt);
}

TEST(Pipelines, DropUnaskedDataAndRefuseBadPacking) {
  PartMap parts({{}, 1000}, {});
  Pipeline pipeline;
  ASSERT_EQ(pipeline.fill(parts, {}, {}, {}), (std::vector<ByteRange>{{0, 1000}}));
  const Bytes data(600);
  EXPECT_FALSE(pipeline.receive(FileData{{}, 500, data}, {}));
  EXPECT_FALSE(pipeline.receive(FileData{{}, UINT64_MAX - 700, data}, {}));
  for (const std::size_t unpacked : {999U, 100'000U}) {
    const Bytes packed = Deflater().deflate(Bytes(unpacked), 1000);
    const PackedFileData message{{}, 0, static_cast<std::uint32_t>(packed.size()), packed};
    EXPECT_THROW(Pipeline(pipeline).receive(message, {}), DecodeError);
  }
  EXPECT_TRUE(pipeline.receive(FileData{{}, 0, data}, {}));
  EXPECT_FALSE(pipeline.receive(FileData{{}, 0, data}, {}));
}

TEST(Pipelines, RefuseDataThatComesInCrumbs) {
  PartMap parts({{}, 20'000}, {});
  Pipeline pipeline;
  pipeline.fill(parts, {}, {}, {});
  const auto receive_in_pieces_of = [](std::size_t size, Pipeline copy) {
    const Bytes piece(size);
    for (std::uint64_t at = 0; at < 20'000; at += size) copy.receive(FileData{{}, at, piece}, {});
    return copy.is_empty();
  };
  EXPECT_TRUE(receive_in_pieces_of(500, pipeline));
  EXPECT_THROW(receive_in_pieces_of(10, pipeline), DecodeError);
}

TEST(DownloadingAmongTheGone, EverySourceGetsItsTurnHoweverSoonTheOthersMayBeTriedAgain) {
  World world;
  Station& owner = world.add();
  const FileKey file = owner.share(pattern(1000));
  std::vector<Station*> sources{&owner};
  while (sources.size() < 60) sources.emplace_back(&world.add())->reachable = false;

  for (int i = 0; i < 4; ++i) {
    Station& station = world.add({.downloads = {.reask_interval = std::chrono::seconds(1)}});
    station.download(file, sources);
    EXPECT_TRUE(world.run_until([&] { return station.has(file); }, std::chrono::seconds(20))) << i;
  }
}

}  // namespace
}  // namespace paddock::protocol
