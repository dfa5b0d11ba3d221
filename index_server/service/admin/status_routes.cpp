#include "paddock/index_server/service/admin/status_routes.hpp"

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "paddock/index_server/index.hpp"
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

CacheTotals cache_totals(const Index& index) {
  CacheTotals totals;
  for (const CacheStatus& cache : index.caches()) {
    if (!cache.is_alive) continue;
    totals.is_alive = true;
    totals.has_room = totals.has_room || cache.has_room;
    totals.files += index.catalog().share_of(cache.client->slot).size();
  }
  return totals;
}

Json status_of(const Index& index, std::chrono::seconds uptime) {
  const auto hiding = static_cast<std::size_t>(index.settings().index.source_hiding);

  const CacheTotals caches = cache_totals(index);
  return {
      {"site", index.settings().name},
      {"version", runtime::version()},
      {"uptime_seconds", uptime.count()},
      {"clients", index.clients().subscriber_count()},
      {"low_id_clients", index.clients().low_id_count()},
      {"files", index.catalog().file_count()},
      {"sources", index.catalog().source_count()},
      {"source_hiding", runtime::source_hiding_names.at(hiding)},
      {"cache",
       {{"connected", caches.is_alive}, {"files", caches.files}, {"has_room", caches.has_room}}},
      {"crawler",
       {{"connected", index.crawler().client() != nullptr},
        {"usable_servers", index.crawler().usable_servers()}}}};
}

Json file_json(const FileKey& file, const std::string& name) {
  const std::string hash = file.hash.hex();
  return {{"name", name},
          {"size", file.size},
          {"hash", hash},
          {"link", protocol::file_link({.name = name.empty() ? hash : name, .file = file})}};
}

Json results_of(const Index& index, const Page& page) {
  Json results = Json::array();
  page.for_each(index.catalog(), [&](const FileRecord& record, FileId /*file*/) {
    Json& result = results.emplace_back(file_json(record.file, record.name));
    result["sources"] = record.sources;
    result["complete_sources"] = record.complete_sources;
    result["cached"] = index.all_caches().serves(record.file);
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

  const PopularityTable& popularity = index.popularity();
  Json files = Json::array();
  for (const FileKey& key : popularity.most_requested(limit)) {
    const runtime::FileDemand demand = index.supply().demand_for(key);
    Json& file = files.emplace_back(file_json(key, demand.name));
    file["requests"] = popularity.requests(key);
    file["previous_requests"] = popularity.previous_requests(key);
    file["sources"] = demand.sources;
    file["cached"] = index.all_caches().serves(key);
  }
  return {{"interval", popularity.interval()},
          {"interval_seconds", std::chrono::duration<double>(popularity.interval_length()).count()},
          {"files", std::move(files)}};
}

void add_gauges(runtime::Metrics& metrics, const Index& index, const SessionContext& sessions) {
  const auto gauge = [&](const char* name, const char* help, auto read) {
    metrics.gauge(name, help, [read] { return static_cast<double>(read()); });
  };
  gauge("index_clients", "Subscribers' clients that are logged in.",
        [&] { return index.clients().subscriber_count(); });
  gauge("index_low_id_clients", "Those of them that accept no connections.",
        [&] { return index.clients().low_id_count(); });
  gauge("index_files", "Files on offer.", [&] { return index.catalog().file_count(); });
  gauge("index_sources", "Pairs of a file and a client that offers it.",
        [&] { return index.catalog().source_count(); });
  gauge("index_cache_connected", "1 while the cache is alive.",
        [&] { return cache_totals(index).is_alive; });
  gauge("index_cached_files", "Files that the cache serves.",
        [&] { return cache_totals(index).files; });
  gauge("index_crawler_connected", "1 while the crawler is logged in.",
        [&] { return index.crawler().client() != nullptr; });
  gauge("index_buffered_bytes", "Memory in unfinished packets and unsent answers.",
        [&] { return sessions.buffered_bytes; });
}

}  // namespace

void add_status_routes(runtime::AdminServer& admin, runtime::Metrics& metrics, Index& index,
                       const Now& now) {
  add_gauges(metrics, index, index.sessions());
  admin.get("/api/v1/status", [&index, now, start = now()](const HttpRequest&) {
    return json_response(
        status_of(index, std::chrono::duration_cast<std::chrono::seconds>(now() - start)));
  });
  admin.get("/api/v1/popular", [&index](const HttpRequest& request) {
    return json_response(popular_files(index, request));
  });
  admin.route("GET", "/api/v1/search",
              [&index](const HttpRequest& request, const runtime::AdminServer::Reply& reply) {
                const auto deliver = [&index, reply](const Page& page) {
                  reply(json_response(results_of(index, page)));
                };
                index.searches().start(search_in(request), {.deliver = deliver});
              });
}

}  // namespace paddock::index_server
