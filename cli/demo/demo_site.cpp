#include "paddock/cli/demo/demo_site.hpp"

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "paddock/runtime/storage/file.hpp"
#include "paddock/runtime/text/decode.hpp"

namespace paddock::cli {

DemoSite::DemoSite(runtime::EventLoop& loop, Settings settings, std::function<void()> on_ready)
    : loop_(loop),
      settings_(std::move(settings)),
      on_ready_(std::move(on_ready)),
      load_{.program = find_program("paddock-sim"),
            .output = settings_.folder / "load.json",
            .errors = settings_.folder / "load.log"},
      join_check_(loop, [this] { start_once_joined(); }),
      next_evening_(loop, [this] {
        ++settings_.seed;
        start_handsets();
      }) {
  const auto on_healthy = [this] {
    if (++healthy_sites_ < settings_.sites) return;
    join_deadline_ = loop_.now() + std::chrono::seconds(30);
    start_once_joined();
  };
  const bool is_lone = settings_.sites == 1;
  for (std::size_t number = 1; number <= settings_.sites; ++number) {
    const DemoServices::Settings site{
        .folder = is_lone ? settings_.folder : settings_.folder / std::to_string(number),
        .speed_up = speed_up(),
        .has_cache = settings_.has_cache,
        .has_crawler = settings_.is_kept,
        .number = is_lone ? 0 : number,
        .nats_url = settings_.nats_url,
        .read_through = settings_.release};
    sites_.push_back(std::make_unique<DemoServices>(loop, site, on_healthy));
  }
}

void DemoSite::start_once_joined() {
  if (!is_joined()) {
    if (loop_.now() < join_deadline_) return join_check_.start_once(std::chrono::milliseconds(100));
    throw std::runtime_error("the sites have not found each other" +
                             last_words(config_file().parent_path() / "index.log"));
  }
  start_handsets();
  if (settings_.is_kept) on_ready_();
}

bool DemoSite::is_joined() const {
  return settings_.nats_url.empty() || std::ranges::all_of(sites_, [&](const auto& site) {
           const Json seen = site->services().index.call({.path = "/api/v1/sites"});
           std::size_t caches = 0;
           for (const Json& other : seen.at("sites")) {
             for (const Json& cache : other.at("caches"))
               caches += cache.at("state") == "up" ? 1U : 0U;
           }
           return caches == sites_.size();
         });
}

int DemoSite::speed_up() const {
  if (settings_.is_kept) return kept_demo_speed_up;
  return settings_.release ? release_speed_up : demo_speed_up;
}

std::vector<std::string> DemoSite::scenario_arguments() const {
  if (settings_.release) return {"load", "demo-release", "--set", "load.seeds=1"};
  return {"load", sites_.size() == 1 ? "demo" : "demo-sites"};
}

void DemoSite::start_handsets() {
  load_.arguments = scenario_arguments();
  load_.arguments.insert(load_.arguments.end(),
                         {"--seed", std::to_string(settings_.seed), "--json"});
  for (const auto& site : sites_) {
    load_.arguments.insert(load_.arguments.end(),
                           {site == sites_.front() ? "--config" : "--also", site->config_file()});
  }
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
  Json& results = report.at("results").at(0);
  const auto add = [&](const char* key, const Json& amount) {
    results[key] = results.value(key, std::uint64_t{0}) + amount.get<std::uint64_t>();
  };
  add("usage_recorded_bytes", 0);
  std::map<std::string, std::uint64_t> copies;
  for (const auto& site : sites_) {
    if (!settings_.has_cache) break;
    const SiteService cache = site->services().cache;
    const Json answer = cache.call({.path = "/api/v1/usage", .query = {{"limit", "100000"}}});
    for (const Json& record : answer.at("usage")) {
      add("usage_recorded_bytes", record.at("bytes_from_cache"));
    }
    if (sites_.size() == 1) break;
    const Json own = site->services().index.call({.path = "/api/v1/sites"}).at("sites").at(0);
    for (const char* key :
         {"served_bytes", "served_to_other_sites_bytes", "sent_to_caches_bytes"}) {
      add(key, own.at(key));
    }
    const Json held = cache.call({.path = "/api/v1/files"});
    for (const Json& file : held.at("files")) {
      if (file.at("state") == "stored") ++copies[file.at("hash")];
    }
  }
  if (sites_.size() > 1) {
    results["distinct_cached_files"] = copies.size();
    add("cached_files", 0);
    for (const auto& [hash, count] : copies) add("cached_files", count);
  }
  return report;
}

}  // namespace paddock::cli
