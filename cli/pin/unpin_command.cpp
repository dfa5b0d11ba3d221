#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "paddock/cli/command/command.hpp"
#include "paddock/cli/pin/local_seed.hpp"
#include "paddock/cli/site/site_service.hpp"
#include "paddock/cli/terminal/output.hpp"
#include "paddock/runtime/text/decode.hpp"

namespace paddock::cli {
namespace {

class UnpinCommand final : public Command {
 public:
  [[nodiscard]] std::string summary() const override {
    return "Let the cache's strategy decide about a pinned file again";
  }

  void declare(Options& options) override {
    options.required_text("target", "HASH|LINK|FILE", target_,
                          "The file, as it was pinned or by its hash");
    options.json_flag(json_);
  }

  int run(const Invocation& invocation) override {
    const std::string hash = read_hash().hex();
    const Json answer =
        SiteServices(invocation.config)
            .index.call({.method = "DELETE", .path = "/api/v1/pins", .query = {{"hash", hash}}});
    json_ ? print_json(answer) : print(fmt::format("Unpinned {}\n", hash));
    return 0;
  }

 private:
  [[nodiscard]] protocol::FileHash read_hash() const {
    if (const auto hash = protocol::FileHash::parse(runtime::trim(target_))) return *hash;
    std::error_code too_long;
    if (std::filesystem::is_regular_file(target_, too_long))
      return hash_local_file(target_, [](double) {}).key.hash;
    try {
      return protocol::parse_file_link(target_).file.hash;
    } catch (const protocol::DecodeError& error) {
      throw UsageError(
          fmt::format("'{}' is neither a hash, a file nor a link: {}", target_, error.what()));
    }
  }

  std::string target_;
  bool json_ = false;
};

}  // namespace

std::unique_ptr<Command> make_unpin_command() { return std::make_unique<UnpinCommand>(); }

}  // namespace paddock::cli
