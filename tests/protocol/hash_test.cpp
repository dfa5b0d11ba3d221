#include <gmock/gmock.h>

#include "paddock/protocol/hash/aich.hpp"
#include "paddock/protocol/link/link.hpp"
#include "protocol/samples.hpp"

namespace paddock::protocol {
namespace {

struct RhashResult {
  std::uint64_t size;
  const char* ed2k;
  const char* aich;
};

/// From `rhash -p '%E %A'` (1.4.3) on pattern(size).
constexpr std::array<RhashResult, 10> rhash_results{{
    {1, "47C61A0FA8738BA77308A8A600F88E4B", "LOUTZHNQZ74T6UVVEHLUEDSD63W2E6CP"},
    {184'320, "B0FD8DDD12909A00CBE3FFDAF7CA96F8", "I7LBQMXVOHT5WTXBT5HT6YA622LSXPOR"},
    {184'321, "5BC33B4757B3717D47B31E9B767691B3", "IN5MFSTYNFRFJEZMMDMW2GFA7C2FWEYS"},
    {9'727'999, "8BC46F92EA3AD078998CC7BAF97C31C3", "SLR3I7UA5V6YG4QQJP4QMGZPMZONYN24"},
    {9'728'000, "22155255A2ED92712CCD01AD0EB9E8CB", "MYQ3BRL6UGOL7WQ5RRELBQBIEHHEOLA2"},
    {9'728'001, "07149B89EFA248C03D7E2C5E734D2D88", "G2TH6EG22NJPRLF333AQ33DFRW2EJQDF"},
    {19'455'999, "96667A4BDC607AC41CD06C00CCF3013E", "ZURF4LVFI6KRZMY7KSOUEHNPYN27SG34"},
    {19'456'000, "B22937D7A5BB74050FB54037FE573649", "ECCJUQRMCAPGZOS23YY3JGWLDB3BZQCX"},
    {19'456'001, "2BD1F2C5E81AB3F0FE4410FFE9658859", "VECQAPSHEH535SUON3X4VZU3TY5DED47"},
    {48'640'007, "B895F53610420965509198B941F9FFBB", "NBH4FZLUQIMXGIIPK6A7D2EMZLO6D7DK"},
}};

TEST(Hashes, AgreeWithRhash) {
  for (const RhashResult& expected : rhash_results) {
    const Bytes content = pattern(expected.size);
    Ed2kHasher hasher;
    std::vector<AichHash> leaves;
    for (std::size_t at = 0; at < content.size(); at += part_size) {
      const ByteView part = ByteView(content).subspan(at, std::min(part_size, content.size() - at));
      hasher.update(part.first(part.size() / 3));
      hasher.update(part.subspan(part.size() / 3));
      std::ranges::copy(aich_leaves(part), std::back_inserter(leaves));
    }
    const HashedFile file = hasher.finish();
    EXPECT_EQ(file_link({"a", file.key, {}, aich_root(expected.size, leaves)}),
              "ed2k://|file|a|" + std::to_string(expected.size) + '|' + expected.ed2k +
                  "|h=" + expected.aich + "|/");
    EXPECT_EQ(file.hashset.size(), expected.size < part_size ? 0 : expected.size / part_size + 1);
    EXPECT_TRUE(is_hashset_of(file.key, file.hashset));
  }
}

TEST(Hashes, AnExactPartEndsInTheHashOfNoBytes) {
  const Bytes content = pattern(part_size);
  const HashedFile file = hash_file(content);
  EXPECT_EQ(file.hashset.at(1).hex(), "31D6CFE0D16AE931B73C59D7E0C089C0");
  EXPECT_EQ(hashset_from_only_part(file.key, hash_part(content)), file.hashset);
  EXPECT_EQ(hashset_from_only_part(file.key, hash_part(pattern(5))), std::nullopt);
}

TEST(Hashes, AHashsetFitsOnlyItsOwnFile) {
  HashedFile file = hash_file(pattern(part_size + 1));
  EXPECT_FALSE(is_hashset_of({file.key.hash, part_size}, file.hashset));
  EXPECT_FALSE(is_hashset_of({file.key.hash, 2 * part_size + 1}, file.hashset));
  file.hashset[1].bytes[0] ^= 1;
  EXPECT_FALSE(is_hashset_of(file.key, file.hashset));
}

TEST(Links, KeepEveryField) {
  const HashedFile file = hash_file(pattern(part_size + 1));
  const FileLink link{"Ünï | 100% <b>.mp3",
                      file.key,
                      file.hashset,
                      AichHash{{1, 2, 255}},
                      {{"10.0.0.1", 4662}, {"example.org", 1}}};
  EXPECT_EQ(parse_file_link(file_link(link)), link);
  EXPECT_EQ(server_link({"10.0.0.1", 4661}), "ed2k://|server|10.0.0.1|4661|/");
  EXPECT_EQ(parse_server_link("ED2K://|Server|10.0.0.1|4661|/").text(), "10.0.0.1:4661");
}

TEST(Links, AreReadAsPeoplePasteThem) {
  const FileLink plain =
      parse_file_link("ed2k://|file|a é.txt|1|47C61A0FA8738BA77308A8A600F88E4B|/");
  EXPECT_EQ(plain.name, "a é.txt");
  for (const char* text : {
           " ED2K://|FILE|a%20%C3%A9.txt|1|47c61a0fa8738ba77308a8a600f88e4b|/\r\n",
           "ed2k://%7Cfile%7ca%20%E9.txt%7C1%7C47C61A0FA8738BA77308A8A600F88E4B%7C/",
           "ed2k://|file|a é.txt|1|47C61A0FA8738BA77308A8A600F88E4B|x=unknown|",
       }) {
    EXPECT_EQ(parse_file_link(text), plain) << text;
  }
  EXPECT_EQ(parse_file_link("ed2k://|file|..%2F../x|1|47C61A0FA8738BA77308A8A600F88E4B|/").name,
            ".._.._x");
}

TEST(Links, ErrorsNameTheField) {
  const std::string hash = "47C61A0FA8738BA77308A8A600F88E4B";
  const std::vector<std::pair<std::string, std::string>> cases{
      {"http://example.org", "ed2k://|file|"},
      {"ed2k://|file|a|1", "a name, a size and a hash"},
      {"ed2k://|file||1|" + hash, "name"},
      {"ed2k://|file|a|0|" + hash, "size"},
      {"ed2k://|file|a|274877906945|" + hash, "size"},
      {"ed2k://|file|a|1|-1" + hash.substr(2), "hash"},
      {"ed2k://|file|a|1|" + hash + "|h=1|/", "AICH"},
      {"ed2k://|file|a|9728001|" + hash + "|p=" + hash + ':' + hash + "|/", "part hashes"},
      {"ed2k://|file|a|1|" + hash + "|/|sources,1.2.3.400:5|/", "source"},
  };
  for (const auto& bad : cases) {
    EXPECT_THAT(error_text<DecodeError>([&] { parse_file_link(bad.first); }),
                testing::HasSubstr(bad.second));
  }
}

TEST(Addresses, ParseAndConvert) {
  EXPECT_EQ(Ipv4::parse("010.001.002.003")->text(), "10.1.2.3");
  for (const char* bad : {"", "1.2.3", "1.2.3.4.5", "1.2.3.256", "1..2.3", "1.2.3.-4"}) {
    EXPECT_FALSE(Ipv4::parse(bad)) << bad;
  }
  EXPECT_EQ(ClientId::of(*Ipv4::parse("1.2.3.4")).value, 0x04030201U);
  EXPECT_FALSE(ClientId::of(*Ipv4::parse("1.2.3.0")).is_high());
  EXPECT_EQ(AddressRange::parse("100.70.1.1/10")->first.text(), "100.64.0.0");
  EXPECT_EQ(AddressRange::parse("100.70.1.1/10")->last.text(), "100.127.255.255");
  EXPECT_EQ(AddressRange::parse("0.0.0.0/0")->last.text(), "255.255.255.255");
  EXPECT_FALSE(AddressRange::parse("10.0.0.0/33"));
}

}  // namespace
}  // namespace paddock::protocol
