#include <fmt/core.h>

#include "paddock/cli/command/command.hpp"
#include "paddock/cli/publish/names.hpp"
#include "paddock/cli/terminal/output.hpp"
#include "paddock/runtime/auth/hook_token.hpp"

namespace paddock::cli {
namespace {

class TokenCommand final : public Command {
 public:
  [[nodiscard]] std::string summary() const override {
    return "Print the token that opens the admin ports";
  }

  void declare(Options& options) override {
    options.text("--hook", "NAME", hook_, "Print the token of this publication's hook instead");
    options.json_flag(json_);
  }

  int run(const Invocation& invocation) override {
    const auto secret = runtime::Secret::load(invocation.config);
    if (!secret) {
      throw std::runtime_error(fmt::format(
          "cannot read {}, which the services make when they first start; run this as their "
          "user, with their --config",
          (invocation.config.data_dir / "secret").string()));
    }
    const std::string token = hook_.empty()
                                  ? secret->admin_token()
                                  : runtime::hook_token(*secret, publication_named(hook_));
    print(json_ ? fmt::format("{{\"token\": \"{}\"}}\n", token) : token + '\n');
    return 0;
  }

 private:
  std::string hook_;
  bool json_ = false;
};

}  // namespace

std::unique_ptr<Command> make_token_command() { return std::make_unique<TokenCommand>(); }

}  // namespace paddock::cli
