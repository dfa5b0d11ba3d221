#include <fmt/core.h>
#include <nlohmann/json.hpp>
#include <unistd.h>

#include "paddock/cli/command/command.hpp"
#include "paddock/cli/site/site_service.hpp"
#include "paddock/cli/terminal/output.hpp"
#include "paddock/runtime/usage/usage_format.hpp"

namespace paddock::cli {
namespace {

class UsageCommand final : public Command {
 public:
  [[nodiscard]] std::string summary() const override {
    return "Export each subscriber's bytes from and to the cache, as CSV or JSON";
  }

  void declare(Options& options) override {
    options.text("--from", "TIME", from_, "Periods that start at or after this (UTC)");
    options.text("--to", "TIME", to_, "Periods that start before this");
    options.text("--subscriber", "WHO", subscriber_, "One address, IMSI or MSISDN");
    options.flag("--json", json_, "Print JSON instead of CSV");
  }

  int run(const Invocation& invocation) override {
    const runtime::UsageQuery query = read_query();
    const auto path = invocation.config.data_dir / "cache" / runtime::UsageStore::file_name;
    if (access(path.c_str(), R_OK) != 0) {
      throw std::system_error(
          errno, std::generic_category(),
          fmt::format(
              "run this on the cache's machine, as its user, with its --config; cannot read {}",
              path.string()));
    }
    // Asking a running cache makes it store its latest counts. A stopped one has done so.
    const SiteService cache = SiteServices(invocation.config).cache;
    if (cache.health().answers) {
      std::ignore = cache.call({.path = "/api/v1/usage", .query = {{"limit", "0"}}});
    }

    // The file is read here, since a month of records is too much for one HTTP answer.
    auto store = runtime::UsageStore::open_for_reading(path);
    std::string text(json_ ? "{\"usage\": [" : runtime::usage_csv_header);
    std::string_view separator = "\n";
    store.read(query, [&](const runtime::UsageRecord& record) {
      if (json_) text += std::exchange(separator, ",\n");
      text += json_ ? usage_json(record) : usage_csv_row(record);
      if (text.size() > 65'536) print(std::exchange(text, {}));
    });
    print(json_ ? text + "\n]}\n" : text);
    return 0;
  }

 private:
  [[nodiscard]] runtime::UsageQuery read_query() const {
    try {
      return runtime::parse_usage_query(from_, to_, subscriber_);
    } catch (const std::invalid_argument& error) {
      throw UsageError(error.what());
    }
  }

  std::string from_;
  std::string to_;
  std::string subscriber_;
  bool json_ = false;
};

}  // namespace

std::unique_ptr<Command> make_usage_command() { return std::make_unique<UsageCommand>(); }

}  // namespace paddock::cli
