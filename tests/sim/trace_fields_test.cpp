#include <gmock/gmock.h>

#include "paddock/sim/replay/csv_record.hpp"
#include "paddock/sim/replay/field_values.hpp"

namespace paddock::sim {
namespace {

TEST(CsvRecord, HandlesQuotesBlanksAndLineEnds) {
  Fields fields;
  const RecordExtent extent = split_record(" a ,\"b,\r\n\"\"c\" ,,d\r\nnext", ',', fields);
  EXPECT_EQ(fields, (Fields{"a", "b,\r\n\"\"c", "", "d"}));
  EXPECT_EQ(extent.bytes, 19);
  EXPECT_EQ(extent.lines, 2);
  EXPECT_FALSE(extent.unterminated);

  split_record("  1   2 3\r4", ' ', fields);
  EXPECT_EQ(fields, (Fields{"1", "2", "3"}));
  for (const char* open : {"a,\"", "a,\"b\nc", "\"b\"\""})
    EXPECT_TRUE(split_record(open, ',', fields).open_quote) << open;
}

TEST(TraceFields, NumbersInAnyNotation) {
  for (const char* text : {"1234.5", "1234,5", "1,234.5", "1.234,5", "1 234,5", "1.2345E+3",
                           "1,2345E+03", "+1234.5"}) {
    EXPECT_EQ(parse_decimal(text), 1234.5) << text;
  }
  for (const char* text : {"", "nan", "inf", "1.2.2024", "12:30", "1,23,4", "0x10"})
    EXPECT_FALSE(parse_decimal(text)) << text;
}

TEST(TraceFields, SizesAreWholeBytes) {
  for (const char* text :
       {"1024", "1,024", "1.024", "1\u00A0024", "1'024", "1024.0", "1.024,00", "1 KiB"}) {
    EXPECT_EQ(parse_size_field(text, false), 1024) << text;
    EXPECT_EQ(parse_size_field(text, true), 1024) << text;
  }
  EXPECT_EQ(parse_size_field("512.000", false), 512);
  EXPECT_EQ(parse_size_field("512.000", true), 512'000);
  EXPECT_EQ(parse_size_field("1.000.000", false), 1'000'000);
  for (const char* text : {"", "-1", "1.5", "big", "18446744073709551615", "1e30"})
    EXPECT_FALSE(parse_size_field(text, false)) << text;
}

TEST(TraceFields, OnlyHashesIgnoreLetterCase) {
  EXPECT_EQ(hash_id("31D6CFE0D16AE931B73C59D7E0C089C0"),
            hash_id("31d6cfe0d16ae931b73c59d7e0c089c0"));
  EXPECT_NE(hash_id("/song.mp3"), hash_id("/Song.mp3"));
  EXPECT_TRUE(is_rounded_id("4.29E+07"));
  EXPECT_FALSE(is_rounded_id("1.mp3"));
}

TEST(TraceFields, DatesAsPeopleWriteThem) {
  // `date -ud '2024-02-03 16:05:06' +%s`
  constexpr Time expected = 1706976306;
  for (const char* text :
       {"2024-02-03 16:05:06", "2024-02-03T16:05:06Z", "2024-02-03T17:35:06.000+01:30",
        "2024/2/3 16:05:06", "03.02.2024 16:05:06", "3-Feb-24 4:05:06 PM",
        "February 3, 2024 16:05:06", "Sat, 03 Feb 2024 16:05:06 GMT", "03/Feb/2024:11:05:06 -0500",
        "20240203T16:05:06"}) {
    EXPECT_EQ(parse_timestamp(text).day_first, expected) << text;
    EXPECT_EQ(parse_timestamp(text).month_first, expected) << text;
  }
  EXPECT_EQ(parse_timestamp("03/02/2024 16:05:06").day_first, expected);
  EXPECT_EQ(parse_timestamp("2/3/2024 16:05:06").month_first, expected);
  EXPECT_FALSE(parse_timestamp("13/02/2024").month_first);
  EXPECT_EQ(parse_timestamp("12:00:01,5 AM").day_first, 1.5);
  for (const char* text : {"", "soon", "2023-02-29", "2024-02-03 25:00", "2024-02-03 16:05 CET"}) {
    EXPECT_FALSE(parse_timestamp(text).day_first) << text;
  }
}

}  // namespace
}  // namespace paddock::sim
