#include "paddock/protocol/lists/archive.hpp"

#include <gmock/gmock.h>

#include "paddock/protocol/wire/reader.hpp"

namespace paddock::protocol {
namespace {

// Made by Python's gzip and zipfile. The list is "a list\n" 100 times.
constexpr std::string_view gzipped_list =
    "1f8b08000000000002034b54c8c92c2ee14a1ca546a9a146010084ed93eebc020000";
/// A longer readme.txt and then IPFILTER.DAT, streamed, so their own headers have no sizes.
constexpr std::string_view zipped_list =
    "504b0304140008000800000021000000000000000000000000000a000000726561646d652e747874aba81805a360"
    "148c8251300a46c1500700504b07087a65082911000000d0070000504b0304140008000800000021000000000000"
    "000000000000000c000000495046494c5445522e4441544b54c8c92c2ee14a1ca546a9a1460100504b070884ed93"
    "ee10000000bc020000504b01021403140008000800000021007a65082911000000d00700000a0000000000000000"
    "000000800100000000726561646d652e747874504b010214031400080008000000210084ed93ee10000000bc0200"
    "000c0000000000000000000000800149000000495046494c5445522e444154504b05060000000002000200720000"
    "00930000000000";
constexpr std::string_view stored_zip =
    "504b0304140000000000000021000bf943560600000006000000010000006173746f726564504b01021403140000"
    "000000000021000bf94356060000000600000001000000000000000000000080010000000061504b050600000000"
    "010001002f000000250000000000";
/// A longer readme and then Köln.dat.
constexpr std::string_view utf8_named_zip =
    "504b030414000000000000002100046c6553080000000800000006000000726561646d656e6f742074686973504b"
    "03041400000800000000210018f8c8440400000004000000090000004bc3b66c6e2e6461746c697374504b010214"
    "0314000000000000002100046c65530800000008000000060000000000000000000000800100000000726561646d"
    "65504b010214031400000800000000210018f8c844040000000400000009000000000000000000000080012c0000"
    "004bc3b66c6e2e646174504b050600000000020002006b000000570000000000";
constexpr std::string_view bzip2_zip =
    "504b03042e0000000c000000210018f8c8442a000000040000000100000061425a683931415926535934d2ac2100"
    "0000818000240c002000219a68334d073c5dc914e14240d34ab084504b01022e032e0000000c000000210018f8c8"
    "442a0000000400000001000000000000000000000080010000000061504b050600000000010001002f0000004900"
    "00000000";

Bytes archive_bytes(std::string_view hex) {
  Bytes bytes(hex.size() / 2);
  EXPECT_TRUE(from_hex(hex, bytes));
  return bytes;
}

std::string archived_list() {
  std::string text;
  for (int i = 0; i < 100; ++i) text += "a list\n";
  return text;
}

std::string unwrapped(ByteView file, std::size_t max_size = 10'000) {
  try {
    return std::string(text_of(unwrap_list(file, max_size)));
  } catch (const DecodeError& error) {
    return std::string("error: ") + error.what();
  }
}

TEST(ListArchive, GivesTheSameListPlainGzippedOrZipped) {
  EXPECT_EQ(unwrapped(bytes_of(archived_list())), archived_list());
  EXPECT_EQ(unwrapped(archive_bytes(gzipped_list)), archived_list());
  EXPECT_EQ(unwrapped(archive_bytes(zipped_list)), archived_list());
  EXPECT_EQ(unwrapped(archive_bytes(stored_zip)), "stored");
}

TEST(ListArchive, ReadsAZipFileWithTheLongestComment) {
  Bytes zip = archive_bytes(stored_zip);
  zip[zip.size() - 2] = zip[zip.size() - 1] = 0xFF;
  zip.resize(zip.size() + 0xFFFF, 'c');
  EXPECT_EQ(unwrapped(zip), "stored");
}

TEST(ListArchive, FindsAListWhoseNameIsNotAscii) {
  EXPECT_EQ(unwrapped(archive_bytes(utf8_named_zip)), "list");
}

TEST(ListArchive, SaysWhyAZipFileCannotBeRead) {
  using testing::HasSubstr;
  const Bytes stored = archive_bytes(stored_zip);
  const auto with_byte = [&](std::size_t at, std::uint8_t value) {
    Bytes changed = stored;
    changed[at] = value;
    return unwrapped(changed);
  };
  constexpr std::size_t flags = 6;
  constexpr std::size_t content = 31;
  EXPECT_THAT(with_byte(flags, 1), HasSubstr("needs a password"));
  EXPECT_EQ(with_byte(content, 'S'), "error: the zip file is damaged");
  EXPECT_THAT(unwrapped(ByteView(stored).first(60)), HasSubstr("cut short"));
  EXPECT_THAT(unwrapped(archive_bytes(bzip2_zip)), HasSubstr("a method other than deflate"));
  EXPECT_THAT(unwrapped(archive_bytes("504b0506" + std::string(36, '0'))), HasSubstr("is empty"));
}

TEST(ListArchive, ReadsEveryMemberOfJoinedGzipFiles) {
  Bytes joined = archive_bytes(gzipped_list);
  append(joined, archive_bytes(gzipped_list));
  EXPECT_EQ(unwrapped(joined), archived_list() + archived_list());
}

TEST(ListArchive, HoldsToTheLimitExactly) {
  for (const Bytes& file : {archive_bytes(gzipped_list), archive_bytes(zipped_list),
                            copy_of(bytes_of(archived_list()))}) {
    EXPECT_EQ(unwrapped(file, 700), archived_list());
    EXPECT_EQ(unwrapped(file, 699), "error: the list is larger than the limit of 699 bytes");
  }
}

TEST(ListArchive, NeverTakesACutOrChangedArchiveForAnotherList) {
  const auto list_or_error = testing::AnyOf(archived_list(), testing::StartsWith("error: "));
  const Bytes gzip = archive_bytes(gzipped_list);
  const Bytes zip = archive_bytes(zipped_list);
  for (const Bytes& file : {gzip, zip}) {
    for (std::size_t at = 4; at < file.size(); ++at) {
      EXPECT_THAT(unwrapped(ByteView(file).first(at)), list_or_error) << at;
      Bytes changed = file;
      changed[at] ^= 0xFF;
      // A changed name or count in the directory leaves the readme as the best member.
      EXPECT_THAT(unwrapped(changed), testing::AnyOf(list_or_error, std::string(2000, 'x'))) << at;
    }
  }
}

}  // namespace
}  // namespace paddock::protocol
