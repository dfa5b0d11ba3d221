#include "paddock/cli/demo/demo_services.hpp"

#include <fmt/format.h>

#include "paddock/policy/settings.hpp"
#include "paddock/runtime/storage/file.hpp"

namespace paddock::cli {
namespace {

// The index's UDP is on + 4 and + 12.
constexpr std::string_view demo_config = R"(data_dir: data
index:
  listen: {index}
  admin: {index_admin}
crawler:
  admin: {crawler_admin}
  index: {index}
cache:
  listen: {cache}
  admin: {cache_admin}
  index: {index}
  interval: {interval}ms
  reask_interval: {reask_interval}ms
  stall_timeout: 1m
  fetch_patience: {fetch_patience}ms
  min_fetch_rate: {min_fetch_rate}
)";

// The caches are those that sim/scenarios/demo.yaml and demo-sites.yaml describe.
constexpr std::string_view lone_site_config = R"(  capacity: 64 MiB
  threshold: 2
)";
constexpr std::string_view numbered_site_config = R"(  capacity: 5 MiB
  threshold: 0
site: gateway-{number}
subscribers: [127.0.0.0/24, 127.{block}.0.0/16]
cluster:
  nats: [{nats}]
)";

// Finding a source and dialling it take real time, which no speed-up shortens.
constexpr runtime::Duration least_fetch_patience = std::chrono::milliseconds(500);

std::filesystem::path find_nats_server() {
  // Where Debian puts it, which is not on an ordinary user's PATH.
  std::filesystem::path packaged = "/usr/sbin/nats-server";
  try {
    return find_program("nats-server");
  } catch (const std::runtime_error&) {
    if (std::filesystem::exists(packaged)) return packaged;
    throw std::runtime_error("--sites needs nats-server, which is not installed or not on PATH");
  }
}

}  // namespace

DemoServices::DemoServices(runtime::EventLoop& loop, const Settings& settings,
                           std::function<void()> on_healthy)
    : config_file_(settings.folder / "paddock.yaml"),
      config_(write_config(settings)),
      supervisor_(loop, supervised(settings), std::move(on_healthy)) {}

runtime::Config DemoServices::write_config(const Settings& settings) const {
  // The handsets of `paddock-sim load` have their addresses from 127.64.0.0 up.
  constexpr std::size_t first_block = 64;
  const runtime::CacheConfig usual;
  const runtime::Duration patience =
      std::max(usual.fetch_patience / settings.speed_up, least_fetch_patience);
  std::string text = fmt::format(
      demo_config, fmt::arg("index", ports_.address(0)), fmt::arg("index_admin", ports_.address(1)),
      fmt::arg("cache", ports_.address(2)), fmt::arg("cache_admin", ports_.address(3)),
      fmt::arg("crawler_admin", ports_.address(5)),
      fmt::arg("interval", usual.interval.count() / settings.speed_up),
      fmt::arg("reask_interval", usual.reask_interval.count() / settings.speed_up),
      fmt::arg("fetch_patience", patience.count()),
      fmt::arg("min_fetch_rate", usual.min_fetch_rate * static_cast<unsigned>(settings.speed_up)));
  if (settings.read_through) {
    text += fmt::format("  read_through: {}\n", to_string(*settings.read_through));
  } else if (settings.number == 0) {
    text += lone_site_config;
  } else {
    text += fmt::format(numbered_site_config, fmt::arg("number", settings.number),
                        fmt::arg("block", first_block + settings.number),
                        fmt::arg("nats", settings.nats_url));
  }
  std::filesystem::create_directories(settings.folder);
  runtime::File(config_file_, runtime::File::Mode::write).write(0, protocol::bytes_of(text));
  return runtime::load_config(config_file_, policy::strategy_names());
}

Supervisor::Settings DemoServices::supervised(const Settings& settings) const {
  const SiteServices all = services();
  Supervisor::Settings supervised{config_file_, {all.index}, settings.folder};
  if (settings.has_cache) supervised.services.push_back(all.cache);
  if (settings.has_crawler) supervised.services.push_back(all.crawler);
  return supervised;
}

DemoNats::DemoNats(runtime::EventLoop& loop, const std::filesystem::path& folder) {
  const std::string address = ports_.address(0);
  const auto log = folder / "nats.log";
  server_.emplace(
      loop,
      Child::Settings{find_nats_server(),
                      {"--addr", "127.0.0.1", "--port", address.substr(address.find(':') + 1),
                       "--jetstream", "--store_dir", folder / "nats"},
                      log,
                      log},
      [log](Exit exit) {
        throw std::runtime_error(fmt::format("nats-server {}{}", exit.text(), last_words(log)));
      });
}

}  // namespace paddock::cli
