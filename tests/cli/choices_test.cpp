#include <gtest/gtest.h>

#include "paddock/cli/get/file_name.hpp"
#include "paddock/cli/site/index_address.hpp"

namespace paddock::cli {
namespace {

TEST(SafeFileName, KeepsOrdinaryNamesAndNumbersCopies) {
  EXPECT_EQ(safe_file_name("Café [live].mp3"), "Café [live].mp3");
  EXPECT_EQ(safe_file_name("song.mp3", 2), "song (2).mp3");
  EXPECT_EQ(safe_file_name("README", 3), "README (3)");
}

TEST(SafeFileName, GivesNoPathOptionOrHiddenFile) {
  EXPECT_EQ(safe_file_name("../a\\b"), "_._a_b");
  EXPECT_EQ(safe_file_name(".."), "_.");
  EXPECT_EQ(safe_file_name(" .profile"), "_profile");
  EXPECT_EQ(safe_file_name("-rf"), "_rf");
  EXPECT_EQ(safe_file_name(" "), "unnamed");
  EXPECT_EQ(safe_file_name("a\nb").find('\n'), std::string::npos);
}

TEST(SafeFileName, ShortensBetweenCharactersAndKeepsTheExtension) {
  std::string stem;
  for (int i = 0; i < 100; ++i) stem += "音";
  EXPECT_EQ(safe_file_name(stem + ".mp3"), stem.substr(0, 219) + ".mp3");
}

std::string chosen_among(const runtime::Config& config, std::initializer_list<const char*> texts) {
  std::vector<protocol::Ipv4> local;
  for (const char* text : texts) local.push_back(protocol::Ipv4::parse(text).value());
  return index_address(config, local).text();
}

TEST(IndexAddress, PrefersTheSubscribersNetworkAndTakesLoopbackLast) {
  runtime::Config config;
  EXPECT_EQ(chosen_among(config, {"192.0.2.1", "10.0.0.1", "127.0.0.1"}), "10.0.0.1:4661");
  EXPECT_EQ(chosen_among(config, {"192.0.2.1", "127.0.0.1"}), "192.0.2.1:4661");
  EXPECT_EQ(chosen_among(config, {}), "127.0.0.1:4661");
  config.index.listen = {protocol::localhost, 5000};
  EXPECT_EQ(chosen_among(config, {"10.0.0.1"}), "127.0.0.1:5000");
}

}  // namespace
}  // namespace paddock::cli
