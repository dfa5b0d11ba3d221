#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "paddock/cli/publish/names.hpp"
#include "paddock/cli/site/site_service.hpp"
#include "paddock/cli/terminal/output.hpp"

namespace paddock::cli {
namespace {

class UnpublishCommand final : public Command {
 public:
  [[nodiscard]] std::string summary() const override {
    return "End a publication, so that its versions are ordinary files again";
  }

  void declare(Options& options) override {
    options.required_text("name", "NAME", name_, "The publication");
    options.flag("--force", force_, "End it although it belongs to another site, which is gone");
    options.json_flag(json_);
  }

  int run(const Invocation& invocation) override {
    const std::string name = publication_named(name_);
    const Json answer =
        SiteServices(invocation.config)
            .index.call({.method = "DELETE",
                         .path = "/api/v1/publications",
                         .query = {{"name", name}, {"force", force_ ? "true" : "false"}}});
    json_ ? print_json(answer) : print(fmt::format("{} is no longer a publication.\n", name));
    return 0;
  }

 private:
  std::string name_;
  bool force_ = false;
  bool json_ = false;
};

}  // namespace

std::unique_ptr<Command> make_unpublish_command() { return std::make_unique<UnpublishCommand>(); }

}  // namespace paddock::cli
