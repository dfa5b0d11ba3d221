#include "paddock/protocol/lists/ip_filter.hpp"

#include <gmock/gmock.h>

#include <algorithm>
#include <random>

namespace paddock::protocol {
namespace {

/// The blocked ranges, and then the bad lines.
std::string filter_summary(std::string_view text, unsigned level = default_filter_level) {
  const IpFilter filter = parse_ip_filter(text, level);
  std::string summary;
  for (const AddressRange& range : filter.blocked.ranges()) {
    summary += range.first.text() + '-' + range.last.text() + ' ';
  }
  for (const BadLine& line : filter.bad_lines) {
    summary += std::to_string(line.number) + ": " + std::string(line.problem) + ' ';
  }
  return summary;
}

TEST(IpFilter, ReadsEachWayOfWritingARange) {
  for (const char* line : {
           "001.002.008.000 - 001.002.008.255 , 000 , Some, Inc.",
           "1.2.8.0-1.2.8.255,100,",
           "1.2.8.0 - 1.2.8.255 , 100",
           "1.2.8.0 - 1.2.8.255",
           "1.2.8.0 - 1.2.8.255 # why",
           "1.2.8.0 , 1.2.8.255 , 000 , two cells",
           "1.2.8.0 - 1.2.8.255;0;semicolons;;",
           "\t1.2.8.0\t-\t1.2.8.255\t0\ttabs",
           R"("1.2.8.0 - 1.2.8.255","0","quoted")",
           "1.2.8.0\u00A0\u2013\u00A01.2.8.255 , 0 , from a web page",
           "1.2.8.0 - 1.2.8.255 , 0 , not this:9.9.9.0-9.9.9.9",
           "Some: Inc., Caf\u00E9:1.2.8.0-1.2.8.255",
           "9.9.9.9, as a name : 1.2.8.0 - 1.2.8.255\r",
           "9.9.9.9:1.2.8.0-1.2.8.255",
           "1.2.8.0/24",
       }) {
    EXPECT_EQ(filter_summary(line), "1.2.8.0-1.2.8.255 ") << line;
  }
  EXPECT_EQ(filter_summary("1.2.3.4\n1.2.3.6 , 5 , one"), "1.2.3.4-1.2.3.4 1.2.3.6-1.2.3.6 ");
}

TEST(IpFilter, BlocksOnlyBelowTheLevel) {
  const char* text = "1.0.0.0 - 1.0.0.9 , 126 , a\n2.0.0.0 - 2.0.0.9 , 127 , b\n";
  EXPECT_EQ(filter_summary(text), "1.0.0.0-1.0.0.9 ");
  EXPECT_EQ(filter_summary(text, 128), "1.0.0.0-1.0.0.9 2.0.0.0-2.0.0.9 ");
  EXPECT_EQ(parse_ip_filter(text).good_line_count, 2U);
}

TEST(IpFilter, NamesEachBadLineAndKeepsTheRest) {
  EXPECT_EQ(filter_summary("# comment:1.1.1.1-1.1.1.2\n\n,,\n"
                           "1.0.0.9 - 1.0.0.1 , 0 , a\n"
                           "1.0.0.1 - 1.0.0.256 , 0 , b\n"
                           "1.0.0.1 - 1.0.0.2 , 300 , c\n"
                           "<html>\n"
                           "name:2.0.0.9-2.0.0.1\n"
                           "3.0.0.0-3.0.0.1"),
            "3.0.0.0-3.0.0.1 "
            "4: the range ends before it starts "
            "5: the range does not end in an IPv4 address "
            "6: the level is not a number from 0 to 255 "
            "7: it has no range of IPv4 addresses, like 1.2.3.0 - 1.2.3.255 "
            "8: the range ends before it starts ");
}

TEST(IpFilter, CountsAllBadLinesButKeepsFew) {
  std::string text;
  for (int i = 0; i < 500; ++i) text += "junk\n";
  const IpFilter filter = parse_ip_filter(text);
  EXPECT_EQ(filter.bad_line_count, 500U);
  EXPECT_EQ(filter.bad_lines.size(), IpFilter::most_bad_lines_kept);
}

TEST(RangeSet, AgreesWithAScanAtBothEndsOfTheAddressSpace) {
  std::mt19937 random(1);
  for (int round = 0; round < 200; ++round) {
    const std::uint32_t base = round % 2 == 0 ? 0 : UINT32_MAX - 63;
    const auto any = [&] { return Ipv4{base + static_cast<std::uint32_t>(random() % 64)}; };
    std::vector<AddressRange> ranges(random() % 6);
    for (AddressRange& range : ranges) {
      range = {any(), any()};
      if (range.last < range.first) std::swap(range.first, range.last);
    }
    const RangeSet set(ranges);
    for (std::uint32_t offset = 0; offset < 64; ++offset) {
      ASSERT_EQ(set.contains({base + offset}), contains(ranges, {base + offset}));
    }
  }
}

}  // namespace
}  // namespace paddock::protocol
