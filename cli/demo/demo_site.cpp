#include "paddock/cli/demo/demo_site.hpp"

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "paddock/policy/settings.hpp"
#include "paddock/runtime/storage/file.hpp"
#include "paddock/runtime/text/decode.hpp"

namespace paddock::cli {
namespace {

// The cache is the one that sim/scenarios/demo.yaml describes. The index's UDP is on + 4 and + 12.
constexpr std::string_view demo_config = R"(data_dir: data
index:
  listen: {index}
  admin: {index_admin}
cache:
  listen: {cache}
  admin: {cache_admin}
  index: {index}
  capacity: 64 MiB
  threshold: 2
  interval: {interval}ms
  reask_interval: {reask_interval}ms
  stall_timeout: 1m
crawler:
  admin: {crawler_admin}
  index: {index}
)";

}  // namespace

DemoSite::DemoSite(runtime::EventLoop& loop, Settings settings, std::function<void()> on_ready)
    : loop_(loop),
      settings_(std::move(settings)),
      on_ready_(std::move(on_ready)),
      load_{.program = find_program("paddock-sim"),
            .output = settings_.folder / "load.json",
            .errors = settings_.folder / "load.log"},
      next_evening_(loop,
                    [this] {
                      ++settings_.seed;
                      start_handsets();
                    }),
      services_(loop, write_config(), [this] {
        start_handsets();
        if (settings_.is_kept) on_ready_();
      }) {}

Supervisor::Settings DemoSite::write_config() const {
  const runtime::CacheConfig usual;
  const int speed_up = settings_.is_kept ? kept_demo_speed_up : demo_speed_up;
  const std::string text = fmt::format(
      demo_config, fmt::arg("index", ports_.address(0)), fmt::arg("index_admin", ports_.address(1)),
      fmt::arg("cache", ports_.address(2)), fmt::arg("cache_admin", ports_.address(3)),
      fmt::arg("crawler_admin", ports_.address(5)),
      fmt::arg("interval", usual.interval.count() / speed_up),
      fmt::arg("reask_interval", usual.reask_interval.count() / speed_up));
  std::filesystem::create_directory(settings_.folder);
  runtime::File(config_file_, runtime::File::Mode::write).write(0, protocol::bytes_of(text));

  const Services services(runtime::load_config(config_file_, policy::strategy_names()));
  Supervisor::Settings supervised{config_file_, {services.index}, settings_.folder};
  if (settings_.has_cache) supervised.services.push_back(services.cache);
  if (settings_.is_kept) supervised.services.push_back(services.crawler);
  return supervised;
}

void DemoSite::start_handsets() {
  load_.arguments = {
      "load", "demo", "--config", config_file_, "--seed", std::to_string(settings_.seed), "--json"};
  if (!settings_.is_kept) load_.arguments.emplace_back("--json-progress");
  std::filesystem::remove(load_.output);
  handsets_.emplace(loop_, load_, [this](Exit exit) {
    if (exit.is_success()) return settings_.is_kept ? next_evening_.start_once({}) : on_ready_();
    throw std::runtime_error(
        fmt::format("the handsets' process {}{}", exit.text(), last_words(load_.errors)));
  });
  load_log_.open(load_.errors);
}

const DemoSite::Progress& DemoSite::progress() {
  load_log_.clear();
  for (std::string line; std::getline(load_log_, line);) {
    const Json totals = Json::parse(line, nullptr, false);
    if (!totals.is_object()) continue;
    const auto count = [&](const char* key) { return totals.at(key).get<std::uint64_t>(); };
    progress_ = {.planned = count("downloads_planned"),
                 .ended = count("downloads_verified") + count("downloads_abandoned") +
                          count("downloads_failed"),
                 .verified = count("downloads_verified"),
                 .online = count("subscribers_online"),
                 .byte_hit_ratio = totals.at("byte_hit_ratio")};
  }
  return progress_;
}

Json DemoSite::report() const {
  Json report = Json::parse(runtime::read_text_file(load_.output));
  std::uint64_t recorded = 0;
  if (settings_.has_cache) {
    const Service cache =
        Services(runtime::load_config(config_file_, policy::strategy_names())).cache;
    const Json answer = cache.call({.path = "/api/v1/usage", .query = {{"limit", "100000"}}});
    for (const Json& record : answer.at("usage"))
      recorded += record.at("bytes_from_cache").get<std::uint64_t>();
  }
  report.at("results").at(0)["usage_recorded_bytes"] = recorded;
  return report;
}

}  // namespace paddock::cli
