#include "paddock/index_server/admin/api.hpp"

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "paddock/index_server/core/index.hpp"
#include "paddock/protocol/link/link.hpp"
#include "paddock/runtime/admin/admin_server.hpp"
#include "paddock/runtime/admin/json_response.hpp"
#include "paddock/runtime/admin/parameters.hpp"
#include "paddock/runtime/system/version.hpp"

namespace paddock::index_server {
namespace {

using Json = nlohmann::ordered_json;
using runtime::HttpRequest;
using runtime::HttpResponse;
using runtime::json_response;

/// The site's caches that are alive, taken together.
struct CacheTotals {
  bool is_alive = false;
  bool has_room = false;
  std::size_t files = 0;
};

CacheTotals cache_totals(const Directory& directory) {
  CacheTotals totals;
  for (const CacheStatus& cache : directory.caches) {
    if (!cache.is_alive) continue;
    totals.is_alive = true;
    totals.has_room = totals.has_room || cache.has_room;
    totals.files += directory.catalog.share_of(cache.client->slot).size();
  }
  return totals;
}

Json status_of(const Directory& directory, const std::string& site, TimePoint start) {
  const auto hiding = static_cast<std::size_t>(directory.config.source_hiding);
  const auto uptime = std::chrono::duration_cast<std::chrono::seconds>(directory.now() - start);
  const CacheTotals caches = cache_totals(directory);
  return {
      {"site", site},
      {"version", runtime::version()},
      {"uptime_seconds", uptime.count()},
      {"clients", directory.clients.subscriber_count()},
      {"low_id_clients", directory.clients.low_id_count()},
      {"files", directory.catalog.file_count()},
      {"sources", directory.catalog.source_count()},
      {"source_hiding", runtime::source_hiding_names.at(hiding)},
      {"cache",
       {{"connected", caches.is_alive}, {"files", caches.files}, {"has_room", caches.has_room}}},
      {"crawler",
       {{"connected", directory.crawler.client != nullptr},
        {"usable_servers", directory.crawler.usable_servers}}}};
}

Json file_json(const FileKey& file, const std::string& name) {
  const std::string hash = file.hash.hex();
  return {{"name", name},
          {"size", file.size},
          {"hash", hash},
          {"link", protocol::file_link({.name = name.empty() ? hash : name, .file = file})}};
}

Json results_of(const Directory& directory, const Page& page) {
  Json results = Json::array();
  page.for_each(directory.catalog, [&](const FileRecord& record, FileId /*file*/) {
    Json& result = results.emplace_back(file_json(record.file, record.name));
    result["sources"] = record.sources;
    result["complete_sources"] = record.complete_sources;
    result["cached"] = directory.is_served_by_any_cache(record.file);
  });
  return {{"results", std::move(results)}, {"more", page.more}};
}

protocol::SearchExpression search_in(const HttpRequest& request) {
  const std::string words = request.parameter("q");
  if (words.empty()) throw std::invalid_argument("give the words to search for as q");
  if (words.size() > protocol::max_search_text) {
    throw std::invalid_argument(fmt::format("q has over {} bytes", protocol::max_search_text));
  }
  return {protocol::Keywords{protocol::to_utf8(words)}};
}

Json popular_files(const Index& index, const HttpRequest& request) {
  const std::size_t limit = count_parameter(request, "limit", {1, 50, 1000});
  const Directory& directory = index.directory();
  const Popularity& popularity = directory.popularity;
  Json files = Json::array();
  for (const FileKey& key : popularity.most_requested(limit)) {
    const runtime::FileDemand demand = index.demand_for(key);
    Json& file = files.emplace_back(file_json(key, demand.name));
    file["requests"] = popularity.requests(key);
    file["previous_requests"] = popularity.previous_requests(key);
    file["sources"] = demand.sources;
    file["cached"] = directory.is_served_by_any_cache(key);
  }
  return {{"interval", popularity.interval()},
          {"interval_seconds", std::chrono::duration<double>(popularity.interval_length()).count()},
          {"files", std::move(files)}};
}

void add_gauges(const Directory& directory) {
  const auto gauge = [&](const char* name, const char* help, auto read) {
    directory.surroundings.metrics.gauge(name, help,
                                         [read] { return static_cast<double>(read()); });
  };
  gauge("index_clients", "Subscribers' clients that are logged in.",
        [&] { return directory.clients.subscriber_count(); });
  gauge("index_low_id_clients", "Those of them that accept no connections.",
        [&] { return directory.clients.low_id_count(); });
  gauge("index_files", "Files on offer.", [&] { return directory.catalog.file_count(); });
  gauge("index_sources", "Pairs of a file and a client that offers it.",
        [&] { return directory.catalog.source_count(); });
  gauge("index_cache_connected", "1 while the cache is alive.",
        [&] { return cache_totals(directory).is_alive; });
  gauge("index_cached_files", "Files that the cache serves.",
        [&] { return cache_totals(directory).files; });
  gauge("index_crawler_connected", "1 while the crawler is logged in.",
        [&] { return directory.crawler.client != nullptr; });
  gauge("index_buffered_bytes", "Memory in unfinished packets and unsent answers.",
        [&] { return directory.buffered_bytes; });
}

}  // namespace

void add_admin_api(runtime::AdminServer& admin, Index& index, const std::string& site) {
  const Directory& directory = index.directory();
  add_gauges(directory);
  admin.get("/api/v1/status", [&directory, site, start = directory.now()](const HttpRequest&) {
    return json_response(status_of(directory, site, start));
  });
  admin.get("/api/v1/popular", [&index](const HttpRequest& request) {
    return json_response(popular_files(index, request));
  });
  admin.route("GET", "/api/v1/search",
              [&index](const HttpRequest& request, const runtime::AdminServer::Reply& reply) {
                index.search(search_in(request), [&index, reply](const Page& page) {
                  reply(json_response(results_of(index.directory(), page)));
                });
              });
}

}  // namespace paddock::index_server
