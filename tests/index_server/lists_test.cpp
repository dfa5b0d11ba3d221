#include <gmock/gmock.h>

#include "paddock/index_server/service/rules/list_files.hpp"
#include "paddock/runtime/config/config.hpp"
#include "support/error_text.hpp"
#include "support/scratch_folder.hpp"

namespace paddock::index_server {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

TEST(HashList, FindsTheHashInEachFormOfLine) {
  const std::string hex = "31D6CFE0D16AE931B73C59D7E0C089C0";
  const std::string other(32, 'a');
  const std::vector<std::string> lines{
      hex,
      "31d6cfe0d16ae931b73c59d7e0c089c0  " + other + ".avi",
      "17;\"" + hex + "\";notice",
      hex + " # not " + other + " or ed2k://|file|a|1|" + other + "|/",
      "ed2k://|file|part #2, " + other + "|1|" + hex + "|/",
      "film,\"ED2K://%7Cfile%7Ca%7C1%7C" + hex + "%7C/\",notice",
      "magnet:?xt=urn:ed2k:" + hex + "&xl=1"};
  for (const std::string& line : lines) {
    EXPECT_THAT(hashes_in_line(line), ElementsAre(FileHash::parse(hex).value())) << line;
  }
  EXPECT_EQ(hashes_in_line(hex + ", " + other).size(), 2);
  EXPECT_THAT(error_text([&] { hashes_in_line(hex + "0"); }), HasSubstr("32 hexadecimal digits"));
}

TEST(KeywordList, MatchesWhatASearchWouldFind) {
  KeywordList keywords;
  for (const char* entry : {"Café Noir", "ban", "禁止"}) EXPECT_TRUE(keywords.add(entry));
  for (const char* name : {"NOIR.cafe.avi", "a_ban_b", "これは禁止です"}) {
    EXPECT_TRUE(keywords.matches(name)) << name;
  }
  for (const char* name : {"cafe.avi", "urban banana", "止禁", ""}) {
    EXPECT_FALSE(keywords.matches(name)) << name;
  }
}

TEST(Lists, SayWhatTheySkipAndWhomTheyShutOut) {
  const ScratchFolder folder;
  runtime::Config config;
  config.control.blocked_keywords = {
      folder.write("words", "one # why\n\"two\";;\na, b\n;;\n***\n")};
  config.control.blocked_hashes = {folder.write("hashes", "")};
  config.control.ip_filters = {folder.write("filter", "private:10.0.0.0-10.255.255.255\n")};
  std::vector<std::string> warnings;
  const Lists lists = load_lists(config, warnings);
  EXPECT_TRUE(lists.keywords.matches("one") && lists.keywords.matches("two"));
  EXPECT_THAT(warnings, ElementsAre(HasSubstr("hashes: this list is empty"),
                                    HasSubstr("words:3: there are several cells"),
                                    HasSubstr("words:5: there is no letter"),
                                    HasSubstr("shuts out all subscribers from 10.0.0.0")));
}

}  // namespace
}  // namespace paddock::index_server
