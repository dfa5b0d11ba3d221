#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "paddock/cli/command/command.hpp"
#include "paddock/cli/site/site_service.hpp"
#include "paddock/cli/terminal/output.hpp"
#include "paddock/runtime/text/escape.hpp"

namespace paddock::cli {
namespace {

class AuditCommand final : public Command {
 public:
  [[nodiscard]] std::string summary() const override { return "List admin actions, newest first"; }

  void declare(Options& options) override {
    options.text("--limit", "N", limit_, "List at most this many; the default is 1000");
    options.json_flag(json_);
  }

  int run(const Invocation& invocation) override {
    const Json audit = SiteServices(invocation.config)
                           .index.call({.path = "/api/v1/audit", .query = {{"limit", limit_}}});
    if (json_) {
      print_json(audit);
      return 0;
    }
    std::string text;
    for (const Json& action : audit.at("actions")) {
      const auto cell = [&](const char* key) { return runtime::printable(action.value(key, "")); };
      text += fmt::format("{}  {:<7}  {:<32}  {}\n", cell("time"), cell("action"), cell("target"),
                          cell("detail"));
    }
    print(text.empty() ? "No admin action has been recorded.\n" : text);
    return 0;
  }

 private:
  std::string limit_ = "1000";
  bool json_ = false;
};

}  // namespace

std::unique_ptr<Command> make_audit_command() { return std::make_unique<AuditCommand>(); }

}  // namespace paddock::cli
