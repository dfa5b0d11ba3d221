#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "paddock/cli/command/command.hpp"
#include "paddock/cli/site/site_service.hpp"
#include "paddock/cli/terminal/output.hpp"
#include "paddock/runtime/text/escape.hpp"
#include "paddock/runtime/text/units.hpp"

namespace paddock::cli {
namespace {

std::string publication_text(const Json& publication) {
  const auto text = [&](const char* key) {
    const Json& value = publication.at(key);
    return value.is_string() ? runtime::printable(value.get<std::string>()) : value.dump();
  };
  const auto has = [&](const char* key) { return !publication.at(key).is_null(); };
  std::string lines = fmt::format(
      "{}\n  {}{}, {}, {}", styled(Style::bold, text("name")),
      has("version") ? "version " + text("version") + ", " : "",
      styled(text("state") == "valid" ? Style::good : Style::bad, text("state")),
      has("follows") ? "follows " + text("follows") : "owned by " + text("owner"), text("mode"));
  if (publication.at("refreshing")) {
    lines += ", checking or fetching now";
  } else if (has("next_check")) {
    const std::chrono::duration<double> wait(publication.at("next_check_in_seconds").get<double>());
    lines += ", next check in " +
             runtime::format_duration(std::chrono::ceil<std::chrono::seconds>(wait));
  }
  for (const char* key : {"problem", "link", "link_url"}) {
    if (has(key)) lines += "\n  " + text(key);
  }
  return lines + '\n';
}

class PublicationsCommand final : public Command {
 public:
  [[nodiscard]] std::string summary() const override {
    return "List the publications with their versions and states";
  }

  void declare(Options& options) override { options.json_flag(json_); }

  int run(const Invocation& invocation) override {
    const Json answer =
        SiteServices(invocation.config).cache.call({.path = "/api/v1/publications"});
    if (json_) {
      print_json(answer);
      return 0;
    }
    std::string text;
    for (const Json& publication : answer.at("publications")) {
      text += (text.empty() ? "" : "\n") + publication_text(publication);
    }
    print(text.empty() ? "Nothing is published or followed. Try: paddock publish NAME FILE\n"
                       : text);
    return 0;
  }

 private:
  bool json_ = false;
};

}  // namespace

std::unique_ptr<Command> make_publications_command() {
  return std::make_unique<PublicationsCommand>();
}

}  // namespace paddock::cli
