#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "paddock/cli/command/command.hpp"
#include "paddock/cli/site/site_service.hpp"
#include "paddock/cli/terminal/output.hpp"
#include "paddock/runtime/text/decode.hpp"
#include "paddock/runtime/text/escape.hpp"
#include "paddock/runtime/text/units.hpp"

namespace paddock::cli {
namespace {

std::string search_result_text(const Json& result) {
  return fmt::format("{}\n  {}, {}, {}\n  {}\n\n",
                     styled(Style::bold, runtime::printable(result.value("name", ""))),
                     runtime::format_size(result.at("size")),
                     counted(result.at("sources"), "source"),
                     result.at("cached") ? styled(Style::good, "cached") : "not cached",
                     runtime::printable(result.value("link", "")));
}

class SearchCommand final : public Command {
 public:
  [[nodiscard]] std::string summary() const override { return "Search the index for files"; }

  void declare(Options& options) override {
    options.required_words("words", "WORDS", words_, "Words that must all be in the name");
    options.json_flag(json_);
  }

  int run(const Invocation& invocation) override {
    const std::string query(runtime::trim(fmt::format("{}", fmt::join(words_, " "))));
    if (query.empty()) throw UsageError("give the words to search for");
    const Json answer = SiteServices(invocation.config)
                            .index.call({.path = "/api/v1/search", .query = {{"q", query}}});
    if (json_) {
      print_json(answer);
      return 0;
    }
    const Json& results = answer.at("results");
    std::string text;
    for (const Json& result : results) text += search_result_text(result);
    if (results.empty()) {
      text = fmt::format("No file matches \"{}\".\n", runtime::printable(query));
    } else {
      text += fmt::format("{}{}. To download one: paddock get 'LINK'\n",
                          counted(results.size(), "file"),
                          answer.value("more", false) ? "; add words to see the others" : "");
    }
    print(text);
    return 0;
  }

 private:
  std::vector<std::string> words_;
  bool json_ = false;
};

}  // namespace

std::unique_ptr<Command> make_search_command() { return std::make_unique<SearchCommand>(); }

}  // namespace paddock::cli
