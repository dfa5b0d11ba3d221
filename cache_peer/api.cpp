#include "paddock/cache_peer/api.hpp"

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "paddock/protocol/core/decimal.hpp"
#include "paddock/runtime/admin/admin_server.hpp"
#include "paddock/runtime/service/version.hpp"

namespace paddock::cache_peer {
namespace {

using Json = nlohmann::ordered_json;

runtime::HttpResponse respond(const Json& json) {
  return runtime::HttpResponse::json(json.dump(-1, ' ', false, Json::error_handler_t::replace) +
                                     '\n');
}

std::size_t fetching_count(const CacheView& view) {
  return view.curator.files().size() - view.curator.stored_count();
}

Json status_json(const CacheView& view, runtime::Duration uptime) {
  const runtime::CacheConfig& cache = view.config.cache;
  const protocol::Uploads& uploads = view.host.node().uploads();
  return {{"site", view.config.site},
          {"version", runtime::version()},
          {"uptime_seconds", uptime.count() / 1000},
          {"index_connected", view.host.server().is_logged_in()},
          {"strategy", cache.strategy},
          {"capacity_bytes", cache.capacity},
          {"used_bytes", view.curator.policy().used()},
          {"files", view.curator.stored_count()},
          {"fetching", fetching_count(view)},
          {"upload_slots", cache.upload_slots},
          {"uploads", uploads.slots_in_use()},
          {"queued", uploads.queue_length()},
          {"served_bytes", view.counters.served_bytes.value()},
          {"fetched_bytes", view.counters.fetched_bytes.value()}};
}

Json holding_json(const CacheView& view, const Curator::Holding& holding) {
  const SharedFile& file = *holding.file;
  const policy::FileStatus& status = holding.status;
  Json json{{"name", file.name},
            {"size", file.key.size},
            {"hash", file.key.hash.hex()},
            {"link", protocol::file_link(
                         {.name = file.name, .file = file.key, .aich_root = file.aich_root})},
            {"state", file.complete ? "stored" : "fetching"},
            {"in_use", status.busy},
            {"requests", status.requests},
            {"previous_requests", status.previous_requests},
            {"uploaded_bytes", status.uploaded},
            {"previous_uploaded_bytes", status.previous_uploaded},
            {"rank", status.rank}};
  if (const auto progress = view.host.node().downloads().progress(file.key)) {
    json["fetch"] = {{"received_bytes", progress->bytes_received},
                     {"sources", progress->sources},
                     {"queued_at", progress->queued_at},
                     {"transferring_from", progress->transferring_from}};
  }
  return json;
}

std::size_t count_parameter(const runtime::HttpRequest& request, const std::string& name,
                            std::size_t fallback, std::size_t most) {
  const std::string text = request.parameter(name);
  const auto value = text.empty() ? fallback : protocol::parse_decimal<std::size_t>(text);
  if (!value || *value > most) {
    throw std::invalid_argument(fmt::format("{} must be a whole number up to {}", name, most));
  }
  return *value;
}

Json files_json(const CacheView& view, const runtime::HttpRequest& request) {
  const std::size_t limit = count_parameter(request, "limit", 100, 1000);
  const std::size_t offset = count_parameter(request, "offset", 0, UINT32_MAX);
  auto holdings = view.curator.holdings();
  std::ranges::stable_sort(holdings, {}, [](const Curator::Holding& holding) {
    return std::pair(holding.file->complete, -holding.status.rank);
  });
  Json files = Json::array();
  for (std::size_t i = offset; i < std::min(holdings.size(), offset + limit); ++i) {
    files.push_back(holding_json(view, holdings[i]));
  }
  return {{"total", holdings.size()}, {"files", std::move(files)}};
}

void add_gauges(runtime::Metrics& metrics, const CacheView& view) {
  const auto gauge = [&](const std::string& name, const std::string& help, auto read) {
    metrics.gauge(name, help, [view, read] { return static_cast<double>(read(view)); });
  };
  gauge("cache_capacity_bytes", "The most that cached files may take",
        [](const CacheView& now) { return now.config.cache.capacity; });
  gauge("cache_used_bytes", "Room taken by stored files and fetches",
        [](const CacheView& now) { return now.curator.policy().used(); });
  gauge("cache_files", "Files stored whole",
        [](const CacheView& now) { return now.curator.stored_count(); });
  gauge("cache_fetching", "Files being fetched", fetching_count);
  gauge("cache_upload_slots", "Downloaders that can be served at once",
        [](const CacheView& now) { return now.config.cache.upload_slots; });
  gauge("cache_uploads", "Slots in use",
        [](const CacheView& now) { return now.host.node().uploads().slots_in_use(); });
  gauge("cache_queued", "Downloaders waiting for a slot",
        [](const CacheView& now) { return now.host.node().uploads().queue_length(); });
  gauge("cache_links", "Open links to peers",
        [](const CacheView& now) { return now.host.link_count(); });
  gauge("cache_index_connected", "1 while logged in to the index",
        [](const CacheView& now) { return now.host.server().is_logged_in(); });
}

}  // namespace

void serve_api(const runtime::ServiceContext& context, const CacheView& view) {
  add_gauges(context.metrics, view);
  context.admin.get(
      "/api/v1/status", [view, &loop = context.loop, started = context.loop.now()](const auto&) {
        return respond(
            status_json(view, std::chrono::duration_cast<runtime::Duration>(loop.now() - started)));
      });
  context.admin.get("/api/v1/files",
                    [view](const auto& request) { return respond(files_json(view, request)); });
}

}  // namespace paddock::cache_peer
