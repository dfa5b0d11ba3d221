#include "paddock/protocol/obfuscation/datagram.hpp"
#include "paddock/protocol/peer/reask.hpp"
#include "protocol/samples.hpp"
#include "protocol/transfer/world.hpp"

namespace paddock::protocol {
namespace {

using namespace std::chrono_literals;

class Uploading : public testing::Test {
 protected:
  Station& downloader(std::uint64_t downlink, bool low_id = false) {
    Station& station = world.add({}, low_id);
    station.downlink = downlink;
    station.download(file, {&cache});
    world.run_for(200ms);
    return station;
  }
  bool finishes_within(const Station& station, Duration limit) {
    return world.run_until([&] { return station.has(file); }, limit);
  }

  World world;
  Station& cache = world.add({.uploads = {.slots = 1, .queue_length = 2}});
  Uploads& uploads = cache.node.uploads();
  FileKey file = cache.share(pattern(3'000'000));
};

TEST_F(Uploading, ServesTheQueueInOrderAndRefusesPastItsEnd) {
  EXPECT_TRUE(uploads.has_room());
  const std::array stations{&downloader(1'000'000), &downloader(1'000'000), &downloader(1'000'000)};
  const Station& late = downloader(1'000'000);
  EXPECT_FALSE(uploads.has_room());
  EXPECT_EQ(uploads.queue_length(), 2U);
  EXPECT_EQ(uploads.totals().refused_for_full_queue, 1U);
  EXPECT_TRUE(cache.in_use.at(file));

  for (std::size_t i = 0; i < stations.size(); ++i) {
    ASSERT_TRUE(finishes_within(*stations.at(i), 4s));
    EXPECT_LE(cache.file_bytes_sent, (i + 1) * file.size + longest_range);
  }
  world.run_for(1s);
  EXPECT_TRUE(uploads.has_room());
  EXPECT_FALSE(cache.in_use.at(file));
  EXPECT_FALSE(late.has(file));
}

TEST_F(Uploading, CallsQueuedClientsWhoseLinksHaveClosed) {
  const Station& first = downloader(300'000);
  Station& high = downloader(3'000'000);
  Station& low = downloader(3'000'000, true);
  for (Station* station : {&high, &low}) {
    station->lose_coverage();
    station->reachable = true;
  }
  ASSERT_TRUE(finishes_within(first, 11s));
  EXPECT_TRUE(finishes_within(high, 2s));
  EXPECT_TRUE(finishes_within(low, 2s));
  EXPECT_EQ(high.scores.size() + low.scores.size(), 2U);
}

TEST_F(Uploading, RevivesAStalledClientAgainAndAgain) {
  Station& client = downloader(1'000'000);
  for (std::uint64_t stalls = 1; stalls <= 2; ++stalls) {
    client.stop_reading();
    const Duration stalled_at = world.elapsed();
    ASSERT_TRUE(world.run_until([&] { return cache.dials == stalls; }, 4s));
    EXPECT_GE(world.elapsed() - stalled_at, 3s);
    world.run_for(500ms);
  }
  EXPECT_TRUE(finishes_within(client, 4s));
  EXPECT_EQ(uploads.totals().stall_call_backs, 2U);
  EXPECT_EQ(cache.paced_links, 2U);
  EXPECT_GT(cache.file_bytes_sent, file.size);
  EXPECT_EQ(cache.new_bytes_sent, file.size);
}

TEST_F(Uploading, LeavesAGprsClientAlone) {
  const Station& client = downloader(6700);
  ASSERT_TRUE(finishes_within(client, 460s));
  EXPECT_EQ(cache.dials, 0U);
  EXPECT_EQ(cache.file_bytes_sent, file.size);
}

TEST_F(Uploading, HoldsOnePacketForASlowLinkAndManyForAFastOne) {
  ASSERT_TRUE(finishes_within(downloader(50'000), 70s));
  EXPECT_EQ(cache.largest_piece, data_per_packet);
  ASSERT_TRUE(finishes_within(downloader(30'000'000), 2s));
  EXPECT_GE(cache.largest_piece, 8 * data_per_packet);
}

TEST_F(Uploading, SendsUnpackedWhileSlowLinksHoldTooMuchThatIsPacked) {
  Bytes nibbles(1'000'000);
  seeded_random(1)(nibbles);
  for (std::uint8_t& byte : nibbles) byte %= 16;
  file = cache.share(nibbles, true);
  uploads.configure({.most_held_packed = 1});
  const auto bytes_for_a_copy = [&] {
    const std::uint64_t before = cache.wire_bytes_sent;
    EXPECT_TRUE(finishes_within(downloader(3'000'000), 5s));
    return cache.wire_bytes_sent - before;
  };
  Station& slow = downloader(100'000);
  world.run_for(3s);
  slow.downlink = 0;
  world.run_for(1s);
  EXPECT_GT(bytes_for_a_copy(), file.size);
  slow.lose_coverage();
  EXPECT_LT(bytes_for_a_copy(), file.size * 2 / 3);
}

TEST_F(Uploading, GivesTcpTimeOnALinkThatLosesPackets) {
  Station& client = downloader(100'000);
  client.downlink = 0;
  world.run_for(20s);
  client.downlink = 1'000'000;
  ASSERT_TRUE(finishes_within(client, 5s));
  EXPECT_EQ(cache.dials, 0U);
}

TEST_F(Uploading, CallsBackAClientThatLostCoverageAndFreesItsSlotMeanwhile) {
  Station& client = downloader(1'000'000);
  client.lose_coverage();
  EXPECT_TRUE(finishes_within(downloader(3'000'000), 2s));
  world.run_for(270s);
  client.reachable = true;
  EXPECT_TRUE(finishes_within(client, 65s));
  EXPECT_EQ(client.scores.size(), 1U);
}

TEST(StallWatches, TakeACancelForATimeoutOnlyAroundALongSilence) {
  const TimePoint start(1h);
  StallWatch watch;
  watch.restart(start);
  watch.note_progress(start + 50s);
  EXPECT_FALSE(watch.may_have_timed_out(start + 100s));
  EXPECT_TRUE(watch.may_have_timed_out(start + 140s));
  watch.note_progress(start + 145s);
  EXPECT_TRUE(watch.may_have_timed_out(start + 150s));
  EXPECT_FALSE(watch.may_have_timed_out(start + 190s));
}

TEST_F(Uploading, StopsCallingInTheEnd) {
  downloader(1'000'000).lose_coverage();
  world.run_for(16min);
  const std::size_t dials = cache.dials;
  world.run_for(2min);
  EXPECT_EQ(cache.dials, dials);
  EXPECT_LT(dials, 30U);
  EXPECT_EQ(uploads.totals().given_up, 1U);
}

TEST_F(Uploading, TakesBackASlotThatIsNotUsed) {
  Station& idler = world.add();
  idler.congested = true;
  idler.download(file, {&cache});
  world.run_for(200ms);
  EXPECT_TRUE(finishes_within(downloader(3'000'000), 55s));
}

TEST_F(Uploading, GivesOneAddressOnlyAFewPlaces) {
  uploads.configure({.slots = 1, .places_per_address = 2});
  std::array<Station*, 3> identities{};
  for (Station*& station : identities) {
    station = &world.add();
    station->seen_as = identities[0]->address;
    station->downlink = 1000;
    station->download(file, {&cache});
  }
  downloader(1000);
  world.run_for(2s);
  EXPECT_EQ(uploads.totals().refused_for_full_queue, 1U);
  EXPECT_EQ(uploads.queue_length(), 2U);
}

TEST_F(Uploading, PassesASlotOnAfterItsTurn) {
  uploads.configure({.slots = 1, .slot_turn = 5s});
  const Station& slow = downloader(100'000);
  EXPECT_TRUE(finishes_within(downloader(3'000'000), 15s));
  EXPECT_FALSE(slow.has(file));
  EXPECT_TRUE(finishes_within(slow, 40s));
}

TEST_F(Uploading, SendsNothingOfAnUnfinishedFileButRemembersASupplierThatAsks) {
  const Bytes content = cache.contents.at(file);
  cache.shared.at(file).complete = false;
  Station& supplier = world.add();
  cache.download(file, {&supplier});
  supplier.download(file, {&cache});
  const Station& stranger = downloader(3'000'000);
  world.run_for(5s);
  EXPECT_EQ(cache.file_bytes_sent, 0U);

  cache.share(content);
  EXPECT_TRUE(finishes_within(supplier, 2s));
  EXPECT_TRUE(stranger.scores.empty());
}

TEST_F(Uploading, SendsAwayTheDownloadersOfAWithdrawnFile) {
  const Station& served = downloader(100'000);
  downloader(100'000);
  cache.shared.clear();
  uploads.withdraw(file);
  EXPECT_TRUE(uploads.has_room());
  EXPECT_FALSE(cache.in_use.at(file));
  EXPECT_FALSE(finishes_within(served, 60s));
}

TEST_F(Uploading, AnswersReasksInKindAndOnlyFromItsQueue) {
  downloader(1000);
  downloader(1000);
  const Station& second = downloader(1000);
  const auto reask = [&](Ipv4 from, const Bytes& datagram) {
    return cache.node.on_datagram({from, 4662}, cache.address, datagram,
                                  TimePoint(1h + world.elapsed()));
  };
  EXPECT_EQ(to_hex(reask(second.address, encode_reask(file.hash))), "C5910200");
  EXPECT_EQ(to_hex(reask(second.address, encode_reask({}))), "C592");
  EXPECT_EQ(reask(localhost, encode_reask(file.hash)), Bytes());

  const Bytes sealed = DatagramKey::between_peers(cache.node.login().user, second.address)
                           .seal(encode_reask(file.hash), seeded_random(1));
  const auto answer_key = DatagramKey::between_peers(second.node.login().user, cache.address);
  EXPECT_EQ(answer_key.open(reask(second.address, sealed)), unhex("C5910200"));
}

TEST(RangeQueues, SkipRepeatsButServeARangeThatIsAskedForAnew) {
  RangeQueue queue;
  const auto serve = [&](const std::vector<ByteRange>& ranges) {
    queue.add(ranges, 100);
    std::vector<std::uint64_t> starts;
    while (!queue.empty()) starts.push_back(queue.take(false).range.start);
    return starts;
  };
  using Starts = std::vector<std::uint64_t>;
  EXPECT_EQ(serve({{0, 10}, {10, 20}}), (Starts{0, 10}));
  EXPECT_EQ(serve({{10, 20}, {20, 30}}), Starts{20});
  EXPECT_EQ(serve({{20, 30}, {0, 10}}), Starts{0});
  EXPECT_THROW(serve({{90, 101}}), DecodeError);
  EXPECT_THROW(serve({{50, 40}}), DecodeError);
}

TEST(RangeQueues, JoinRangesOnlyWhereNoPacketWouldCrossAnEnd) {
  constexpr std::uint64_t packet = data_per_packet;
  RangeQueue queue;
  queue.adapt(true);
  const std::vector<ByteRange> asked{
      {0, packet}, {packet, packet + 5}, {packet + 5, 2 * packet + 5}, {3 * packet, 9 * packet}};
  queue.add(asked, 9 * packet);
  EXPECT_EQ(queue.take(false).range, (ByteRange{0, packet + 5}));
  EXPECT_EQ(queue.take(false).range, asked[2]);
  EXPECT_EQ(queue.take(false, packet).range, (ByteRange{3 * packet, 4 * packet}));
  EXPECT_EQ(queue.take(true).range, (ByteRange{4 * packet, 8 * packet}));
}

}  // namespace
}  // namespace paddock::protocol
