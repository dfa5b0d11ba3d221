// Keeps the fuzz targets working, and their findings fixed, in builds without libFuzzer.

#include <gtest/gtest.h>

#include <filesystem>
#include <fstream>
#include <random>

#include "fuzz/all_targets.hpp"

namespace paddock::fuzz {
namespace {

class Replay : public testing::TestWithParam<NamedTarget> {
 protected:
  const Target target = GetParam().make();
};

TEST_P(Replay, EveryParserAcceptsItsSeeds) {
  for (const Parser& parser : target) {
    EXPECT_FALSE(parser.seeds.empty()) << parser.name;
    for (const Bytes& seed : parser.seeds) {
      SCOPED_TRACE(testing::PrintToString(std::pair(parser.name, text_of(seed))));
      EXPECT_NO_THROW(EXPECT_TRUE(parser.check(seed)));
    }
  }
}

TEST_P(Replay, ThePropertiesHoldForDamagedSeeds) {
  std::mt19937 random(1);
  for (const Parser& parser : target) {
    for (std::size_t round = 0; round < 200; ++round) {
      Bytes input = parser.seeds.at(round % parser.seeds.size());
      input.at(random() % input.size()) = static_cast<std::uint8_t>(random());
      if (random() % 4 == 0) input.resize(random() % input.size());
      EXPECT_NO_THROW(parser.check(input)) << parser.name << ' ' << protocol::to_hex(input);
    }
  }
}

TEST_P(Replay, ThePropertiesHoldForPastFindings) {
  const std::filesystem::path folder = std::string("fuzz/findings/") + GetParam().name;
  std::error_code has_none;
  for (const auto& entry : std::filesystem::directory_iterator(folder, has_none)) {
    std::ifstream file(entry.path(), std::ios::binary);
    const Bytes input(std::istreambuf_iterator<char>(file), {});
    ASSERT_LT(input.at(0), target.size()) << entry.path();
    EXPECT_NO_THROW(run(target, input)) << entry.path();
  }
}

INSTANTIATE_TEST_SUITE_P(Targets, Replay, testing::ValuesIn(all_targets),
                         [](const auto& instance) { return instance.param.name; });

}  // namespace
}  // namespace paddock::fuzz
