#include <fmt/core.h>

#include "paddock/crawler/service/crawler_service.hpp"
#include "paddock/crawler/service/setup.hpp"
#include "paddock/policy/settings.hpp"
#include "paddock/runtime/text/escape.hpp"

int main(int argc, char** argv) {
  using namespace paddock;
  return runtime::run_service(
      argc, argv,
      {
          .name = "crawler",
          .description = "Asks outside eD2k servers for what Paddock's index does not know.",
          .strategies = policy::strategy_names(),
          .admin_address = [](const runtime::Config& config) { return config.crawler.admin; },
          .start =
              [](const runtime::ServiceContext& context, const runtime::Config& config) {
                return std::make_unique<crawler::CrawlerService>(context, config);
              },
          .check =
              [](const runtime::Config& config) {
                std::vector<std::string> warnings;
                crawler::load_setup(config, warnings);
                for (const std::string& warning : warnings) {
                  fmt::print(stderr, "paddock-crawler: warning: {}\n", runtime::printable(warning));
                }
              },
      });
}
