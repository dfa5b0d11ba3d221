#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "paddock/cli/command/command.hpp"
#include "paddock/cli/site/site_service.hpp"
#include "paddock/cli/terminal/output.hpp"
#include "paddock/runtime/text/escape.hpp"

namespace paddock::cli {
namespace {

class UnblockCommand final : public Command {
 public:
  [[nodiscard]] std::string summary() const override { return "Lift a file's block"; }

  void declare(Options& options) override {
    options.required_text("file", "HASH|LINK", file_, "The file's hash or ed2k link");
    options.json_flag(json_);
  }

  int run(const Invocation& invocation) override {
    const Json answer =
        SiteServices(invocation.config).index.call({"DELETE", "/api/v1/blocks", {{"hash", file_}}});
    const std::string hash = runtime::printable(answer.value("hash", ""));
    if (json_) {
      print_json(answer);
    } else if (answer.value("still_listed", false)) {
      print(fmt::format("Lifted the block, but a file of control.blocked_hashes still names {}\n",
                        hash));
    } else {
      print(fmt::format("Unblocked {}\n", hash));
    }
    return 0;
  }

 private:
  std::string file_;
  bool json_ = false;
};

}  // namespace

std::unique_ptr<Command> make_unblock_command() { return std::make_unique<UnblockCommand>(); }

}  // namespace paddock::cli
