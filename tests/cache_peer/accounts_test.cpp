#include <gmock/gmock.h>

#include "paddock/cache_peer/accounts/savings.hpp"
#include "paddock/cache_peer/accounts/usage_meter.hpp"
#include "paddock/runtime/text/timestamp.hpp"
#include "paddock/runtime/usage/usage_format.hpp"
#include "support/scratch_folder.hpp"

namespace paddock::cache_peer {
namespace {

using namespace std::chrono_literals;
using runtime::parse_timestamp;
using testing::ElementsAre;

class Metering : public testing::Test {
 protected:
  std::vector<std::string> stored(const runtime::UsageQuery& query = {}) {
    store.add(meter.take());
    std::vector<std::string> rows;
    store.read(query, [&](const auto& record) { rows.push_back(usage_csv_row(record)); });
    return rows;
  }
  static std::string row(const std::string& rest) {
    return "2026-03-01T10:00:00Z,2026-03-01T11:00:00Z," + rest + "\r\n";
  }

  ScratchFolder folder;
  runtime::UsageStore store = runtime::UsageStore::open(folder / "usage.db");
  UsageMeter meter{1h};
  const std::chrono::sys_seconds now = parse_timestamp("2026-03-01T10:59:59Z");
  const protocol::Ipv4 address{0x0A000001};
  const protocol::FileKey file{{}, 2 * protocol::part_size};
};

TEST_F(Metering, ChargesWhoeverHasTheAddressWhenTheBytesMove) {
  meter.count_sent(address, 1, now);
  meter.set_holder({address, "00101", "4917"});
  meter.count_sent(address, 20, now);
  meter.note_received(address, file, {0, 5});
  meter.set_holder({address, "", "4918"});
  meter.count_sent(address, 300, now);
  meter.set_holder({address});
  meter.count_sent(address, 4000, now);
  meter.credit_part(file, {}, now);
  EXPECT_THAT(stored(), ElementsAre(row("10.0.0.1,,4001,0"), row("imsi-00101,msisdn-4917,20,5"),
                                    row("msisdn-4918,msisdn-4918,300,0")));
}

TEST_F(Metering, RewardsOnlySoundParts) {
  meter.note_received(address, file, {0, 5});
  meter.note_received(address, file, {protocol::part_size, protocol::part_size + 70});
  meter.void_part(file, protocol::PartIndex{0});
  meter.credit_part(file, protocol::PartIndex{0}, now);
  meter.credit_part(file, protocol::PartIndex{1}, now);
  meter.credit_part(file, protocol::PartIndex{1}, now);
  EXPECT_THAT(stored(), ElementsAre(row("10.0.0.1,,0,70")));
}

TEST_F(Metering, CountsOnceAcrossWritesRetriesAndPeriods) {
  meter.count_sent(address, 1, now);
  stored();
  meter.count_sent(address, 10, now);
  meter.put_back(meter.take());
  meter.count_sent(address, 100, now + 1s);
  EXPECT_THAT(stored({.to = now}), ElementsAre(row("10.0.0.1,,11,0")));
  store.forget_ended_before(now + 1h);
  EXPECT_THAT(stored(), ElementsAre(testing::EndsWith("T12:00:00Z,10.0.0.1,,100,0\r\n")));
}

TEST_F(Metering, ErasesOneSubscriberByAnyOfTheirNames) {
  for (const char* name : {"00101", " IMSI-00101", "+49 17", "msisdn-4917"}) {
    meter.set_holder({address, "00101", "4917"});
    meter.count_sent(address, 1, now);
    meter.count_sent(protocol::localhost, 1, now);
    EXPECT_EQ(stored({.subscriber = name}).size(), 1U);
    EXPECT_EQ(store.erase(name), 1U);
    EXPECT_EQ(store.erase(" "), 0U);
    EXPECT_THAT(stored(), ElementsAre(testing::HasSubstr("127.0.0.1")));
  }
}

TEST(Timestamps, AreReadInTheirIsoForms) {
  const auto midnight = parse_timestamp("2026-03-01");
  EXPECT_EQ(runtime::format_timestamp(midnight), "2026-03-01T00:00:00Z");
  EXPECT_EQ(parse_timestamp("2026-03-01 08:30"), midnight + 510min);
  EXPECT_EQ(parse_timestamp("2026-03-01t01:00:05+01:00"), midnight + 5s);
  for (const char* bad : {"", "01/03/2026", "01-03-26", "2026-02-30", "2026-03-01x"}) {
    EXPECT_THROW(parse_timestamp(bad), std::invalid_argument) << bad;
  }
}

TEST(SavingsEstimates, FollowWhereEachFileCameFromAndPayForTheFetch) {
  Savings savings;
  const protocol::FileKey mixed{{}, 100};
  savings.count_fetched(mixed, 75, false);
  savings.count_fetched(mixed, 25, true);
  EXPECT_EQ(savings.uplink_bytes(), -75);
  savings.count_served(mixed, 500);
  savings.restore({{}, 10}, 1, 10);
  savings.count_served({{}, 10}, 10);
  EXPECT_EQ(savings.uplink_bytes(), 300);
  EXPECT_EQ(savings.transit_bytes(), 110);
}

}  // namespace
}  // namespace paddock::cache_peer
