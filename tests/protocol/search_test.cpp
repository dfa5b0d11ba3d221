#include <gtest/gtest.h>

#include "paddock/protocol/search/file_type.hpp"
#include "paddock/protocol/search/query.hpp"

namespace paddock::protocol {
namespace {

bool finds(const std::string& query, const std::string& name) {
  return matches({Keywords{query}}, {.name = name});
}

TEST(SearchWords, MatchWholeWordsInAnyOrderAndCase) {
  EXPECT_TRUE(finds("LIVE night", "A_Night-at.the(Opera) [live].mp3"));
  EXPECT_TRUE(finds("  mp3, opera!", "A_Night-at.the(Opera) [live].mp3"));
  EXPECT_FALSE(finds("night day", "A Night at the Opera"));
  EXPECT_FALSE(finds("pera", "A Night at the Opera"));
  EXPECT_FALSE(finds("...", "A Night at the Opera..."));
}

TEST(SearchWords, FoldBothSidesAlike) {
  const std::vector<std::pair<std::string, std::string>> same{
      {"Beyoncé", "BEYONCE"},
      {"Beyonce\u0301", "beyoncé"},
      {"Straße", "STRASSE"},
      {"ŁÓDŹ", "lodz"},
      {"Ærø", "aero"},
      {"İstanbul ılık", "istanbul ILIK"},
      {"ΟΔΥΣΣΕΥΣ", "Οδυσσεύς"},
      {"ЁЛКА", "елка"},
      {"ＡＢＣ１", "abc1"},
      {"ｶﾞﾝﾀﾞﾑ", "がんだむ"},
      {"مُحَمَّد", "محمد"},
      {"don’t", "dont"},
      {"Tetris™", "tetris"},
      {"hy\u00ADphen", "hyphen"},
      {"caf\xE9 c\x9Cur", "Café Cœur"},
      {"\uFEFFcafé", "cafe"},
      {"CafÃ© Ã‰tÃ©", "cafe ete"},
  };
  for (const auto& [one, other] : same) {
    EXPECT_TRUE(finds(one, other)) << one;
    EXPECT_TRUE(finds(other, one)) << one;
  }
}

TEST(SearchWords, KeepMarksThatTellWordsApart) {
  EXPECT_FALSE(finds("かき", "がき"));
  EXPECT_FALSE(finds("कल", "काल"));
}

TEST(SearchWords, FindEitherSideOfAnApostrophe) { EXPECT_TRUE(finds("amour", "L'amour.avi")); }

TEST(SearchWords, FindPartsOfTextWithoutSpaces) {
  EXPECT_TRUE(finds("神隠し", "千と千尋の神隠し2001.mkv"));
  EXPECT_TRUE(finds("2001 尋", "千と千尋の神隠し2001.mkv"));
  EXPECT_TRUE(finds("ภาษา", "เรียนภาษาไทย.pdf"));
  EXPECT_TRUE(finds("서울", "서울에서.mp3"));
  EXPECT_FALSE(finds("京東", "東京物語.avi"));
}

TEST(SearchWords, AsciiTakesTheSameFormOnTheFastPath) {
  for (int byte = 0; byte < 128; ++byte) {
    const std::string text = std::string("aB") + static_cast<char>(byte) + "9";
    EXPECT_EQ(Words::of_name(text), Words::of_name(text + "\u2003")) << byte;
  }
}

TEST(SearchFileType, FollowsTheExtensionBeforeTheClaim) {
  EXPECT_EQ(file_type_of("a.b.MP3"), FileType::audio);
  EXPECT_EQ(file_type_of("disc.iso"), FileType::program);
  EXPECT_EQ(file_type_of("mp3"), FileType::unknown);
  EXPECT_EQ(file_type_of(FileRecord{.name = "a.exe", .type = FileType::audio}), FileType::program);
  EXPECT_EQ(file_type_of(FileRecord{.name = "a.xyz", .type = FileType::audio}), FileType::audio);
}

TEST(SearchQuery, EvaluatesOperatorsAndFilters) {
  using enum Combination::Operator;
  using enum NumberFilter::Comparison;
  const FileRecord song{.file = {{}, 5'000'000'000},
                        .name = "blue train.flac",
                        .sources = 7,
                        .media = {.artist = "John Coltrane", .bitrate_kbit = 900}};
  const SearchExpression blue{Keywords{"blue"}};
  const SearchExpression red{Keywords{"red"}};
  EXPECT_FALSE(matches(combine(both, blue, red), song));
  EXPECT_TRUE(matches(combine(either, red, blue), song));
  EXPECT_TRUE(matches(combine(first_but_not_second, blue, red), song));
  EXPECT_FALSE(matches(combine(first_but_not_second, blue, blue), song));

  const auto passes = [&](auto filter) { return matches(combine(both, blue, {filter}), song); };
  EXPECT_TRUE(passes(TextFilter{file_tag::type, "Audio"}));
  EXPECT_FALSE(passes(TextFilter{file_tag::type, "Video"}));
  EXPECT_TRUE(passes(TextFilter{file_tag::extension, ".FLAC"}));
  EXPECT_FALSE(passes(TextFilter{file_tag::extension, "train"}));
  EXPECT_TRUE(passes(TextFilter{file_tag::artist, "coltrane"}));
  EXPECT_TRUE(passes(NumberFilter{file_tag::size, greater, UINT32_MAX}));
  EXPECT_FALSE(passes(NumberFilter{file_tag::sources, at_least, 8}));
  EXPECT_FALSE(passes(NumberFilter{file_tag::bitrate, less, 900}));
  EXPECT_TRUE(passes(NumberFilter{file_tag::type, equal, 1}));
  EXPECT_TRUE(passes(NumberFilter{0x77, equal, 1}));
  EXPECT_TRUE(passes(Keywords{"-"}));
}

TEST(SearchQuery, FindsByHash) {
  const std::string hex = "31d6cfe0d16ae931b73c59d7e0c089c0";
  const FileRecord named{.file = {FileHash::parse(hex).value(), 1}, .name = "one"};
  const FileRecord other{.name = "ed2k " + hex};
  EXPECT_TRUE(matches({Keywords{"ED2K::" + hex}}, named));
  EXPECT_FALSE(matches({Keywords{"ed2k::" + hex}}, other));
  EXPECT_FALSE(matches({Keywords{"two ed2k::" + hex}}, named));
  EXPECT_FALSE(matches({Keywords{"related::" + hex}}, named));
  EXPECT_TRUE(matches({Keywords{"related::" + hex}}, other));
}

}  // namespace
}  // namespace paddock::protocol
