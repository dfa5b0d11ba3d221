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
)";

}  // namespace

DemoSite::DemoSite(runtime::EventLoop& loop, Settings settings, std::function<void()> on_finished)
    : loop_(loop),
      settings_(std::move(settings)),
      on_finished_(std::move(on_finished)),
      load_{.program = find_program("paddock-sim"),
            .arguments = {"load", "demo", "--config", config_file_, "--seed", settings_.seed,
                          "--json", "--json-progress"},
            .output = settings_.folder / "load.json",
            .errors = settings_.folder / "load.log"},
      services_(loop, write_config(), [this] { start_handsets(); }) {}

Supervisor::Settings DemoSite::write_config() const {
  const runtime::CacheConfig usual;
  const std::string text = fmt::format(
      demo_config, fmt::arg("index", ports_.address(0)), fmt::arg("index_admin", ports_.address(1)),
      fmt::arg("cache", ports_.address(2)), fmt::arg("cache_admin", ports_.address(3)),
      fmt::arg("interval", usual.interval.count() / demo_speed_up),
      fmt::arg("reask_interval", usual.reask_interval.count() / demo_speed_up));
  std::filesystem::create_directory(settings_.folder);
  runtime::File(config_file_, runtime::File::Mode::write).write(0, protocol::bytes_of(text));

  const Services services(runtime::load_config(config_file_, policy::strategy_names()));
  Supervisor::Settings supervised{config_file_, {services.index}, settings_.folder};
  if (settings_.has_cache) supervised.services.push_back(services.cache);
  return supervised;
}

void DemoSite::start_handsets() {
  handsets_.emplace(loop_, load_, [this](Exit exit) {
    if (exit.is_success()) return on_finished_();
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

Json DemoSite::report() const { return Json::parse(runtime::read_text_file(load_.output)); }

}  // namespace paddock::cli
