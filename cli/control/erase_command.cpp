#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "paddock/cli/command/command.hpp"
#include "paddock/cli/site/site_service.hpp"
#include "paddock/cli/terminal/output.hpp"
#include "paddock/protocol/wire/text.hpp"

namespace paddock::cli {
namespace {

class EraseSubscriberCommand final : public Command {
 public:
  [[nodiscard]] std::string summary() const override {
    return "Erase one subscriber's logged requests and usage records";
  }

  void declare(Options& options) override {
    options.required_text("subscriber", "IMSI|MSISDN|ADDRESS", subscriber_,
                          "Whose records to erase");
    options.json_flag(json_);
  }

  int run(const Invocation& invocation) override {
    const Json order{{"subscriber", protocol::to_utf8(subscriber_)}};
    const Json erased =
        SiteServices(invocation.config).index.call({"POST", "/api/v1/erase", {}, order.dump()});
    if (json_) {
      print_json(erased);
    } else {
      print(fmt::format("Erased {} and {}\n", counted(erased.at("requests"), "logged request"),
                        counted(erased.at("usage_records"), "usage record")));
    }
    return 0;
  }

 private:
  std::string subscriber_;
  bool json_ = false;
};

}  // namespace

std::unique_ptr<Command> make_erase_command() { return std::make_unique<EraseSubscriberCommand>(); }

}  // namespace paddock::cli
