#include "paddock/index_server/state/presence/presence.hpp"

#include <gmock/gmock.h>

#include <random>

#include "paddock/index_server/service/radius/radius.hpp"
#include "paddock/protocol/wire/reader.hpp"

namespace paddock::index_server {
namespace {

using namespace std::chrono_literals;
using Event = AccountingRecord::Kind;
using Outcome = Presence::Outcome;

constexpr Ipv4 pool_address{0x0A000001};

/// Stamped by the gateway, unless `second` is 0.
AccountingRecord told(Event kind, std::uint64_t context, std::string imsi,
                      std::int64_t second = 0) {
  return {.kind = kind,
          .context = ContextKey{context},
          .address = pool_address,
          .identity = {std::move(imsi)},
          .time = {1000 * second, second != 0}};
}

class PresenceTest : public testing::Test {
 protected:
  Outcome apply(const AccountingRecord& record) { return presence.apply(record, now, changes); }
  std::string holder() const {
    const Attachment* attachment = presence.find(pool_address);
    return attachment == nullptr ? "nobody" : attachment->identity.imsi;
  }

  Presence presence;
  Presence::Changes changes;
  TimePoint now{1h};
};

TEST_F(PresenceTest, EndsUpTheSameInAnyOrderAndWithRepeats) {
  std::vector history{told(Event::start, 1, "anna", 1),   told(Event::start, 2, "anna", 2),
                      told(Event::interim, 1, "anna", 3), told(Event::stop, 2, "anna", 4),
                      told(Event::stop, 1, "anna", 5),    told(Event::start, 3, "ben", 6),
                      told(Event::start, 4, "ben", 7),    told(Event::interim, 3, "ben", 8),
                      told(Event::stop, 4, "ben", 9)};
  history[4].is_last = true;
  std::vector records = history;
  records.insert(records.end(), history.begin(), history.end());
  std::mt19937 random(1);
  for (int round = 0; round < 500; ++round) {
    presence = {};
    std::ranges::shuffle(records, random);
    for (const AccountingRecord& record : records) apply(record);
    ASSERT_EQ(holder(), "ben") << round;
    ASSERT_EQ(presence.context_count(), 1) << round;
  }
}

TEST_F(PresenceTest, AStopThatOvertakesItsStartWinsWithoutTimestamps) {
  apply(told(Event::stop, 1, "anna"));
  EXPECT_EQ(apply(told(Event::start, 1, "anna")), Outcome::outdated);
  EXPECT_EQ(holder(), "nobody");
}

TEST_F(PresenceTest, ADisplacedHolderDoesNotComeBackWithALateInterim) {
  apply(told(Event::start, 1, "anna"));
  apply(told(Event::start, 2, "ben"));
  EXPECT_EQ(apply(told(Event::interim, 1, "anna")), Outcome::outdated);
  EXPECT_EQ(holder(), "ben");
}

TEST_F(PresenceTest, ALateLastStopSparesTheSameSubscribersNextSession) {
  apply(told(Event::start, 1, "anna", 1));
  apply(told(Event::start, 2, "anna", 9));
  AccountingRecord stop = told(Event::stop, 1, "anna", 5);
  stop.is_last = true;
  apply(stop);
  EXPECT_EQ(holder(), "anna");
  EXPECT_EQ(presence.context_count(), 1);
}

TEST_F(PresenceTest, AGatewaysRestartSparesWhatCameAfterIt) {
  apply(told(Event::start, 1, "anna", 9));
  apply(told(Event::gateway_on, 0, "", 5));
  EXPECT_EQ(apply(told(Event::gateway_on, 0, "", 5)), Outcome::outdated);
  EXPECT_EQ(apply(told(Event::start, 2, "anna", 4)), Outcome::outdated);
  EXPECT_EQ(holder(), "anna");
  apply(told(Event::gateway_off, 0, "", 10));
  EXPECT_EQ(holder(), "nobody");
}

TEST_F(PresenceTest, ALargeGatewaysRestartGoesInStepsAndSparesNewContexts) {
  const auto start = [&](std::uint32_t number) {
    AccountingRecord record = told(Event::start, number, "anna");
    record.address = Ipv4{number};
    apply(record);
  };
  for (std::uint32_t number = 1; number <= 6000; ++number) start(number);
  changes.clear();
  apply(told(Event::gateway_on, 0, ""));
  ASSERT_TRUE(presence.is_sweeping());
  for (std::uint32_t number = 1; number <= 100; ++number) start(number);
  while (presence.is_sweeping()) presence.sweep(changes);
  EXPECT_EQ(presence.context_count(), 100);
  EXPECT_EQ(std::ranges::count(changes, Presence::Change::Kind::vacated, &Presence::Change::kind),
            6000);
}

TEST_F(PresenceTest, AnIdMayBeUsedAgainAfterARestart) {
  apply(told(Event::stop, 1, "anna"));
  apply(told(Event::gateway_on, 0, ""));
  apply(told(Event::start, 1, "ben"));
  EXPECT_EQ(holder(), "ben");
}

TEST_F(PresenceTest, AContextThatMovesLeavesItsOldAddress) {
  apply(told(Event::start, 1, "anna"));
  AccountingRecord moved = told(Event::interim, 1, "anna");
  moved.address = Ipv4{7};
  apply(moved);
  EXPECT_EQ(holder(), "nobody");
  EXPECT_EQ(presence.find(Ipv4{7})->identity.imsi, "anna");
}

TEST_F(PresenceTest, KeepsToItsLimits) {
  for (std::uint64_t context = 0; context < 100; ++context) {
    apply(told(Event::start, context, "anna"));
  }
  EXPECT_EQ(presence.context_count(), 16);
  presence.set_limits({.contexts = 16, .silence = 1h});
  AccountingRecord elsewhere = told(Event::start, 200, "carl");
  elsewhere.address = Ipv4{7};
  EXPECT_EQ(apply(elsewhere), Outcome::no_room);
  EXPECT_EQ(apply(told(Event::start, 201, "ben")), Outcome::applied);

  const auto wait = [&](Duration time) {
    for (const TimePoint end = now + time; now < end; now += 1s) presence.tidy(now, changes);
  };
  wait(59min);
  apply(told(Event::interim, 201, "ben"));
  wait(59min);
  EXPECT_EQ(holder(), "ben");
  wait(3min);
  EXPECT_EQ(holder(), "nobody");
}

TEST(Radius, NoChangedOrShortenedPacketIsTaken) {
  // From radclient, with the secret "s".
  const std::string_view hex =
      "0497006199CB1D6477766ECAE2866A88B6A03EE12806000000022C036108060A0000011A17000028"
      "AF01113030313031303030303030303030311F0F2B3434373730303930303030311A09000028AF15"
      "03021A09000028AF0B03FF290600000003";
  Bytes packet(hex.size() / 2);
  ASSERT_TRUE(protocol::from_hex(hex, packet));
  const auto decode = [](ByteView bytes) -> std::optional<AccountingRequest> {
    try {
      return decode_accounting_request(bytes, {}, "s", 100'000);
    } catch (const protocol::DecodeError&) {
      return std::nullopt;
    }
  };
  const AccountingRecord record = decode(packet).value().record;
  EXPECT_EQ(record.kind, Event::stop);
  EXPECT_EQ(record.address, pool_address);
  EXPECT_EQ(record.identity, (Identity{"001010000000001", "447700900001"}));
  EXPECT_EQ(record.access, RadioAccess::slow);
  EXPECT_TRUE(record.is_last);
  EXPECT_EQ(record.time.unix_ms, 97'000);

  for (std::size_t at = 0; at < packet.size(); ++at) {
    EXPECT_FALSE(decode(ByteView(packet).first(at))) << at;
    packet[at] ^= 1;
    EXPECT_FALSE(decode(packet)) << at;
    packet[at] ^= 1;
  }
  packet.resize(packet.size() + 3);
  EXPECT_TRUE(decode(packet)) << "padding is allowed";
}

}  // namespace
}  // namespace paddock::index_server
