#include "paddock/runtime/command_line/command_line.hpp"

#include <gmock/gmock.h>

#include "support/error_text.hpp"

namespace paddock::runtime {
namespace {

class Arguments : public testing::Test {
 protected:
  Arguments() {
    line.add_command("other", "");
    Options options = line.add_command("run", "");
    options.required_text("input", "FILE", input, "");
    options.optional_text("--mode", "MODE", mode, "all", "");
  }

  std::optional<int> parse(std::vector<const char*> words) {
    return line.parse(static_cast<int>(words.size()), words.data(),
                      [](const std::string& word) { return word.ends_with(".csv"); });
  }

  CommandLine line{"program", ""};
  std::string input;
  std::string mode;
};

TEST_F(Arguments, ABareOptionLeavesThePositionalAfterItAlone) {
  ASSERT_EQ(parse({"program", "run", "--mode", "a.csv"}), std::nullopt);
  EXPECT_EQ(line.chosen_command(), "run");
  EXPECT_EQ(mode, "all");
  EXPECT_EQ(input, "a.csv");
}

TEST_F(Arguments, AnOptionalValueIsTakenWhenGiven) {
  ASSERT_EQ(parse({"program", "run", "--mode", "off", "a.csv"}), std::nullopt);
  EXPECT_EQ(mode, "off");
  EXPECT_THAT(line.chosen_options().positional_values_and("TIME"), testing::ElementsAre("a.csv"));
}

TEST_F(Arguments, AMissingOneIsAUsageError) {
  const auto parse_without_input = [&] { parse({"program", "run"}); };
  EXPECT_EQ(error_text<UsageError>(parse_without_input), "input is required; see --help");
}

}  // namespace
}  // namespace paddock::runtime
