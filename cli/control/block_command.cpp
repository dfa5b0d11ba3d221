#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "paddock/cli/command/command.hpp"
#include "paddock/cli/site/site_service.hpp"
#include "paddock/cli/terminal/output.hpp"
#include "paddock/protocol/wire/text.hpp"
#include "paddock/runtime/text/escape.hpp"

namespace paddock::cli {
namespace {

class BlockCommand final : public Command {
 public:
  [[nodiscard]] std::string summary() const override {
    return "Take a file out of searches, source answers and the cache";
  }

  void declare(Options& options) override {
    options.required_text("file", "HASH|LINK", file_, "The file's hash or ed2k link");
    options.text("--reason", "TEXT", reason_, "Why, for the record");
    options.json_flag(json_);
  }

  int run(const Invocation& invocation) override {
    const Json order{{"hash", protocol::to_utf8(file_)}, {"reason", protocol::to_utf8(reason_)}};
    const Json block =
        SiteServices(invocation.config).index.call({"POST", "/api/v1/blocks", {}, order.dump()});
    if (json_) {
      print_json(block);
      return 0;
    }
    const std::string name = runtime::printable(block.value("name", ""));
    print(fmt::format("Blocked {}{}\n", runtime::printable(block.value("hash", "")),
                      name.empty() ? "" : " (" + name + ')'));
    return 0;
  }

 private:
  std::string file_;
  std::string reason_;
  bool json_ = false;
};

}  // namespace

std::unique_ptr<Command> make_block_command() { return std::make_unique<BlockCommand>(); }

}  // namespace paddock::cli
