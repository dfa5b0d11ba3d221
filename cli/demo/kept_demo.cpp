#include "paddock/cli/demo/kept_demo.hpp"

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "paddock/cli/demo/demo_site.hpp"
#include "paddock/cli/terminal/output.hpp"
#include "paddock/policy/settings.hpp"
#include "paddock/runtime/text/escape.hpp"

namespace paddock::cli {
namespace {

constexpr std::string_view kept_demo_welcome =
    R"({} Simulated subscribers are downloading, at {} times real speed.

  dashboard      {}
  token          {}
  configuration  {}

The dashboard asks for the token before it pins or blocks a file. Other paddock
commands reach this site with --config. Ctrl-C stops it and removes its files.
)";

void announce_kept_demo(const std::filesystem::path& config_file, bool as_json) {
  const SiteService index =
      SiteServices(runtime::load_config(config_file, policy::strategy_names())).index;
  if (as_json) {
    print_json({{"dashboard", index.admin_url()},
                {"token", index.token},
                {"config", config_file.string()}});
  } else {
    print(fmt::format(kept_demo_welcome, styled(Style::good, "The demo is running."),
                      kept_demo_speed_up, styled(Style::bold, index.admin_url()), index.token,
                      runtime::printable(config_file.string())));
  }
}

}  // namespace

int keep_demo_running(runtime::EventLoop& loop, std::uint64_t seed, bool as_json,
                      std::size_t sites) {
  const ScratchFolder folder;
  std::optional<DemoNats> nats;
  if (sites > 1) nats.emplace(loop, folder.path());
  std::optional<DemoSite> site;
  site.emplace(loop,
               DemoSite::Settings{.folder = folder.path() / "site",
                                  .seed = seed,
                                  .is_kept = true,
                                  .sites = sites,
                                  .nats_url = nats ? nats->url() : ""},
               [&] { announce_kept_demo(site->config_file(), as_json); });
  loop.run();
  return 0;
}

}  // namespace paddock::cli
