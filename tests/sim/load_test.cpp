#include <gtest/gtest.h>

#include "paddock/sim/load/address_pool.hpp"
#include "paddock/sim/load/generated_file.hpp"
#include "paddock/sim/load/part_hasher.hpp"
#include "paddock/sim/load/read_through_ledger.hpp"

namespace paddock::sim {
namespace {

TEST(GeneratedFile, GivesTheSameBytesHoweverItIsCut) {
  protocol::Bytes joined = generate_bytes(7, {0, 13});
  protocol::append(joined, generate_bytes(7, {13, 14}));
  protocol::append(joined, generate_bytes(7, {14, 101}));
  EXPECT_EQ(joined, generate_bytes(7, {0, 101}));
  EXPECT_NE(joined, generate_bytes(8, {0, 101}));
  EXPECT_EQ(generate_file("a", 101, 7).shared.key, protocol::hash_file(joined).key);
}

TEST(PartHasher, TakesPiecesInAnyOrder) {
  for (const std::uint64_t size : {std::uint64_t{300}, protocol::part_size}) {
    PartHasher hasher;
    for (const protocol::ByteRange range : {protocol::ByteRange{200, size}, {0, 50}, {50, 200}}) {
      hasher.add(range.start, generate_bytes(1, range));
    }
    EXPECT_EQ(hasher.finish(), protocol::hash_part(generate_bytes(1, {0, size})));
  }
}

TEST(AddressPool, SkipsUnusableAddressesAndReusesOnlyWhenItMust) {
  const protocol::Ipv4 first{0x7F0001FE};
  AddressPool pool({first, {0x7F000201}});
  EXPECT_EQ(pool.take(), first);
  pool.give_back(first);
  EXPECT_EQ(pool.take().value().text(), "127.0.2.1");
  EXPECT_EQ(pool.take(), first);
  EXPECT_EQ(pool.take(), std::nullopt);
}

TEST(ReadThroughLedger, PutsAFetchDownToTheOldestDownloadOfItsFile) {
  const protocol::FileHash song = generate_file("song", 1, 1).shared.key.hash;
  const protocol::FileHash film = generate_file("film", 2, 2).shared.key.hash;
  ReadThroughLedger ledger;
  ledger.begin(film, 0);
  ledger.note_fetched(song, 7);  // for nobody
  ledger.begin(song, 1);
  ledger.begin(song, 2);
  ledger.note_fetched(song, 60);
  EXPECT_EQ(ledger.end(song, 1, 50), 50U);  // it gave up before it took the rest
  ledger.note_fetched(song, 40);
  EXPECT_EQ(ledger.end(song, 2, 100), 40U);
  EXPECT_EQ(ledger.end(film, 0, 100), 0U);
  EXPECT_EQ(ledger.end(song, 3, 100), 0U);
}

}  // namespace
}  // namespace paddock::sim
