#include "paddock/index_server/service/cluster/site_views.hpp"

#include <nlohmann/json.hpp>

#include "paddock/runtime/admin/json_response.hpp"

namespace paddock::index_server {
namespace {

using nlohmann::ordered_json;
using KnownSite = OtherSites::KnownSite;

struct SiteFigure {
  const char* name;
  const char* help;
  std::uint64_t (*of)(const AnnouncedCache&);
};

/// Each is summed over a site's caches.
constexpr std::array<SiteFigure, 8> site_figures{{
    {"capacity_bytes", "The capacity of a site's caches, as far as their disks have room.",
     [](const AnnouncedCache& cache) { return cache.state.capacity; }},
    {"used_bytes", "The room that their files take.",
     [](const AnnouncedCache& cache) { return cache.state.figures.used; }},
    {"cached_files", "The files that they serve.",
     [](const AnnouncedCache& cache) { return cache.files; }},
    {"uploads", "The downloaders that they are serving.",
     [](const AnnouncedCache& cache) { return cache.state.figures.uploads; }},
    {"served_bytes", "File bytes that they have sent to subscribers since they started.",
     [](const AnnouncedCache& cache) { return cache.state.figures.served; }},
    {"fetched_bytes", "File bytes that they have taken from handsets and outside sources.",
     [](const AnnouncedCache& cache) { return cache.state.figures.fetched; }},
    {"served_to_other_sites_bytes", "Of the bytes served, those for other sites' subscribers.",
     [](const AnnouncedCache& cache) { return cache.state.figures.served_to_other_sites; }},
    {"sent_to_caches_bytes", "File bytes that they have sent to other caches.",
     [](const AnnouncedCache& cache) { return cache.state.figures.sent_to_caches; }},
}};

std::uint64_t sum_of(const SiteFigure& figure, const Announcement& site) {
  std::uint64_t sum = 0;
  for (const AnnouncedCache& cache : site.caches) sum += figure.of(cache);
  return sum;
}

std::string_view state_of(const AnnouncedCache& cache, const KnownSite& site, bool is_here,
                          const OtherSites& others) {
  if (!site.id) return "away";
  if (!cache.is_alive) return "silent";
  return is_here || others.is_reachable(cache.endpoint) ? "up" : "unreachable";
}

ordered_json site_json(const KnownSite& site, bool is_here, TimePoint now,
                       const OtherSites& others) {
  const Announcement& said = site.announcement;

  ordered_json json{{"name", said.name},
                    {"this_site", is_here},
                    {"state", site.id ? "up" : "away"},
                    {"last_heard_seconds", (now - site.time) / std::chrono::seconds(1)},
                    {"version", said.version},
                    {"clients", said.clients},
                    {"files", said.files}};
  for (const SiteFigure& figure : site_figures) json[figure.name] = sum_of(figure, said);
  ordered_json& caches = json["caches"] = ordered_json::array();
  for (const AnnouncedCache& cache : said.caches) {
    ordered_json& entry =
        caches.emplace_back(ordered_json{{"address", cache.endpoint.text()},
                                         {"state", state_of(cache, site, is_here, others)},
                                         {"has_room", cache.state.has_room}});
    for (const SiteFigure& figure : site_figures) entry[figure.name] = figure.of(cache);
  }
  return json;
}

struct SiteReading {
  std::string metric;
  const char* help;
  std::uint64_t value;
};

std::vector<SiteReading> readings_of(const KnownSite& site, std::uint64_t caches_up) {
  const Announcement& said = site.announcement;
  std::vector<SiteReading> readings{
      {"site_up", "1 while this index hears the site.", site.id ? 1U : 0U},
      {"site_clients", "Subscribers' clients that are logged in at a site.", said.clients},
      {"site_files", "Files on offer there.", said.files},
      {"site_caches_up", "Its caches that this site can use.", caches_up}};
  for (const SiteFigure& figure : site_figures) {
    readings.push_back({std::string("site_") + figure.name, figure.help, sum_of(figure, said)});
  }
  return readings;
}

}  // namespace

std::vector<KnownSite> SiteViews::every_site() const {
  std::vector<KnownSite> sites = others_.known_sites();
  sites.insert(sites.begin(), {announcer_.announcement(), loop_.now(), self_});
  return sites;
}

runtime::HttpResponse SiteViews::response(const std::optional<NatsState>& nats) const {
  ordered_json json{{"nats", nullptr}, {"sites", ordered_json::array()}};
  if (nats) {
    const auto& trouble = nats->link_trouble ? nats->link_trouble : nats->store_trouble;
    json["nats"] = {{"connected", !nats->link_trouble},
                    {"rules_in_step", !trouble},
                    {"trouble", trouble ? ordered_json(*trouble) : ordered_json()}};
  }
  for (const KnownSite& site : every_site()) {
    json["sites"].push_back(site_json(site, site.id == self_, loop_.now(), others_));
  }
  return runtime::json_response(json);
}

void SiteViews::update_gauges(runtime::Metrics& metrics) {
  std::set<std::string> names;
  for (const KnownSite& site : every_site()) {
    const std::string& name = site.announcement.name;
    if (!names.insert(name).second) continue;
    const auto caches_up = std::ranges::count_if(site.announcement.caches, [&](const auto& cache) {
      return state_of(cache, site, site.id == self_, others_) == "up";
    });
    for (const SiteReading& reading : readings_of(site, static_cast<std::uint64_t>(caches_up))) {
      metrics.gauge(reading.metric, reading.help,
                    [value = static_cast<double>(reading.value)] { return value; },
                    {{"name", name}});
    }
  }
  for (const std::string& name : std::exchange(names_, names)) {
    if (names.contains(name)) continue;
    for (const SiteReading& reading : readings_of({}, 0)) {
      metrics.remove_gauge(reading.metric, {{"name", name}});
    }
  }
}

}  // namespace paddock::index_server
