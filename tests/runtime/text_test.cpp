#include <gtest/gtest.h>

#include "paddock/runtime/text/decode.hpp"
#include "paddock/runtime/text/escape.hpp"
#include "paddock/runtime/text/timestamp.hpp"
#include "paddock/runtime/text/units.hpp"

namespace paddock::runtime {
namespace {

using namespace std::chrono_literals;
using namespace std::string_view_literals;

TEST(Units, Sizes) {
  EXPECT_EQ(parse_size("4096"), 4096U);
  EXPECT_EQ(parse_size(" 1.5\u00A0GiB "), 1'610'612'736U);
  EXPECT_EQ(parse_size("10mb"), 10'000'000U);
  EXPECT_EQ(parse_size("2K"), 2048U);
  EXPECT_EQ(parse_size("3 bytes"), 3U);
  for (const char* bad : {"", "GiB", "-1", "1,5 GiB", "1 GiB 2", "1 Gbit", "nan", "inf", "1e30"}) {
    EXPECT_THROW(parse_size(bad), std::invalid_argument) << bad;
  }
  EXPECT_EQ(format_size(1023), "1023 B");
  EXPECT_EQ(format_size(1'610'612'736), "1.5 GiB");
}

TEST(Units, DurationsAndRates) {
  EXPECT_EQ(parse_duration("1h30m"), 90min);
  EXPECT_EQ(parse_duration("0.5 Seconds"), 500ms);
  EXPECT_EQ(parse_duration("0"), 0ms);
  for (const char* bad : {"", "15", "1h30", "-5s", "5 parsecs", "1e12 d"}) {
    EXPECT_THROW(parse_duration(bad), std::invalid_argument) << bad;
  }
  EXPECT_EQ(format_duration(90min + 5s), "1h 30m");
  EXPECT_EQ(format_duration(1h + 5s), "1h");
  EXPECT_DOUBLE_EQ(parse_rate("53.6 kbit/s"), 6700);
  EXPECT_DOUBLE_EQ(parse_rate("2 MiB/s"), 2'097'152);
  EXPECT_EQ(format_rate(6700), "53.6 kbit/s");
  EXPECT_THROW(parse_rate("1e308 MiB/s"), std::invalid_argument);
}

TEST(Timestamps, HaveYearsOfFourDigitsAndNothingBehindThem) {
  EXPECT_EQ(format_timestamp(parse_timestamp("0026-01-31")), "0026-01-31T00:00:00Z");
  EXPECT_THROW(parse_timestamp("2026-01-31\0 08:00"sv), std::invalid_argument);
}

TEST(Decoding, TakesAnyNumberOfCarriageReturnsInOnePass) {
  constexpr std::size_t lines = 4'000'000;
  EXPECT_TRUE(decode_text(std::string(lines, '\r')) == std::string(lines, '\n'));
}

TEST(Decoding, KeepsTheRestOfADamagedWideFile) {
  EXPECT_EQ(decode_text("\xFF\xFE"
                        "a\0\x00\xD8"
                        "b\0\x3D\xD8\x00\xDE"
                        "c"sv),
            "a\uFFFDb😀\uFFFD");
  EXPECT_EQ(decode_text("\xFF\xFE\0\0a\0\0\0"sv), "a");
  EXPECT_EQ(decode_text("a\r\r\nb\r\rc"), "a\nb\n\nc");
}

TEST(Escaping, KeepsTextAsText) {
  EXPECT_EQ(escape_html("<a href='x'>&\"</a>"), "&lt;a href=&#39;x&#39;&gt;&amp;&quot;&lt;/a&gt;");
  EXPECT_EQ(csv_text_cell("plain"), "plain");
  EXPECT_EQ(csv_text_cell(" =1+1"), "' =1+1");
  EXPECT_EQ(csv_text_cell("@a,\"b\""), "\"'@a,\"\"b\"\"\"");
  EXPECT_EQ(printable("é\n\x1B[2J\xC2\x9B\xFF"), "é\\u000A\\u001B[2J\\u009B\\xFF");
}

TEST(HexEscapes, CoverAllButLettersDigitsAndTheBytesNamed) {
  EXPECT_EQ(hex_escaped("Köln-1.a %", '%', "-"), "K%C3%B6ln-1%2Ea%20%25");
  EXPECT_EQ(hex_escaped("a=b", '=', ""), "a=3Db");
}

}  // namespace
}  // namespace paddock::runtime
