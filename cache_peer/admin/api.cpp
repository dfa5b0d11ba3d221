#include "paddock/cache_peer/admin/api.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "paddock/cache_peer/admin/gauges.hpp"
#include "paddock/runtime/admin/admin_server.hpp"
#include "paddock/runtime/admin/json_response.hpp"
#include "paddock/runtime/admin/parameters.hpp"
#include "paddock/runtime/system/version.hpp"
#include "paddock/runtime/text/units.hpp"
#include "paddock/runtime/usage/usage_format.hpp"

namespace paddock::cache_peer {
namespace {

using Json = nlohmann::ordered_json;
using Reply = runtime::AdminServer::Reply;
using runtime::HttpRequest;
using runtime::HttpResponse;
using runtime::json_response;

runtime::Worker::OnError reply_with_failure(const Reply& reply) {
  return [reply](const std::string& cause) { reply(HttpResponse::text(cause + '\n', 500)); };
}

Store::Saved reply_once_saved(const Reply& reply, const Json& json) {
  return [reply, json](const std::string& failure) {
    failure.empty() ? reply(json_response(json)) : reply_with_failure(reply)(failure);
  };
}

Json file_json(const FileKey& file, const std::string& name) {
  return {{"name", name},
          {"size", file.size},
          {"hash", file.hash.hex()},
          {"link", protocol::file_link({name, file})}};
}

// What the cache holds.

Json status_json(const Parts& parts, TimePoint started) {
  const runtime::CacheConfig& cache = parts.config.cache;
  return {{"site", parts.config.site},
          {"version", runtime::version()},
          {"uptime_seconds", (parts.loop.now() - started) / std::chrono::seconds(1)},
          {"index_connected", parts.host.server().is_logged_in()},
          {"strategy", cache.strategy},
          {"capacity_bytes", cache.capacity},
          {"used_bytes", parts.curator.policy().used()},
          {"files", parts.curator.stored_count()},
          {"fetching", parts.curator.fetching_count()},
          {"read_through", to_string(cache.read_through)},
          {"provisional_bytes", parts.curator.policy().provisional_bytes()},
          {"waiting", count_waiting(parts)},
          {"upload_slots", cache.upload_slots},
          {"uploads", parts.uploads().slots_in_use()},
          {"queued", parts.uploads().queue_length()},
          {"served_bytes", parts.counters.served_bytes.value()},
          {"fetched_bytes", parts.counters.fetched_bytes.value()},
          {"uplink_saved_bytes", parts.savings.uplink_bytes()},
          {"transit_saved_bytes", parts.savings.transit_bytes()}};
}

/// `file` is null for a pin that waits for room.
void add_state(Json& json, const Parts& parts, const SharedFile* file) {
  json["state"] = file == nullptr ? "waiting" : file->complete ? "stored" : "fetching";
  if (const auto progress = file ? parts.downloads().progress(file->key) : std::nullopt) {
    json["fetch"] = {{"received_bytes", progress->bytes_received},
                     {"sources", progress->sources},
                     {"queued_at", progress->queued_at},
                     {"transferring_from", progress->transferring_from}};
  }
}

Json holding_json(const Parts& parts, const Curator::Holding& holding) {
  const policy::FileStatus& status = holding.status;
  Json json = file_json(holding.file->key, holding.file->name);
  add_state(json, parts, holding.file);
  json.update({{"reason", holding.reason ? to_string(*holding.reason) : "restored"},
               {"pinned", status.pinned},
               {"provisional", status.provisional},
               {"in_use", status.busy},
               {"requests", status.requests},
               {"previous_requests", status.previous_requests},
               {"uploaded_bytes", status.uploaded},
               {"previous_uploaded_bytes", status.previous_uploaded},
               {"rank", status.rank}});
  return json;
}

using Asker = protocol::Uploads::Asker;

/// For a file that is being fetched. `askers` are sorted by file.
void add_askers(Json& json, const SharedFile& file, runtime::FetchStage stage,
                std::span<const Asker> askers) {
  const auto its_own = std::ranges::equal_range(askers, file.key, {}, &Asker::file);
  json["fetch"].update(
      {{"moving", stage == runtime::FetchStage::moving},
       {"verified_parts", std::ranges::count(file.verified, true)},
       {"parts", file.key.part_count()},
       {"waiting", std::ranges::count(its_own, Asker::State::waiting, &Asker::state)},
       {"downloading", std::ranges::count(its_own, Asker::State::downloading, &Asker::state)}});
}

Json waiters_json(const Parts& parts, const HttpRequest& request) {
  constexpr std::array<std::string_view, 5> state_names{"expected", "other_file", "waiting",
                                                        "downloading", "away"};
  std::vector<Asker> askers = parts.uploads().askers();
  std::erase_if(askers, [&](const Asker& asker) {
    const SharedFile* file = parts.curator.find(asker.file);
    return file == nullptr || file->complete;
  });
  std::ranges::stable_sort(askers, {}, &Asker::since);
  Json waiters = Json::array();
  for (const Asker& asker : std::span(askers).first(
           std::min(askers.size(), count_parameter(request, "limit", {0, 100, 1000})))) {
    Json json{{"address", asker.address.text()},
              {"state", state_names.at(static_cast<std::size_t>(asker.state))},
              {"seconds", (parts.loop.now() - asker.since) / std::chrono::seconds(1)}};
    json.update(file_json(asker.file, parts.curator.find(asker.file)->name));
    waiters.push_back(std::move(json));
  }
  return {{"total", askers.size()}, {"waiters", std::move(waiters)}};
}

Json files_json(const Parts& parts, const Fetching& fetching, const HttpRequest& request) {
  const std::size_t limit = count_parameter(request, "limit", {0, 100, 1000});
  const std::size_t offset = count_parameter(request, "offset", {0, 0, UINT32_MAX});
  auto holdings = parts.curator.holdings();
  const std::size_t end = std::min(holdings.size(), offset + limit);
  std::ranges::partial_sort(holdings, holdings.begin() + static_cast<std::ptrdiff_t>(end), {},
                            [](const Curator::Holding& holding) {
                              // Files lie in one map, so their addresses keep equal ranks in one
                              // order.
                              return std::tuple(holding.file->complete, -holding.status.rank,
                                                holding.file);
                            });
  Json files = Json::array();
  std::vector<Asker> askers = parts.uploads().askers();
  std::ranges::sort(askers, {}, &Asker::file);
  for (std::size_t i = offset; i < end; ++i) {
    Json json = holding_json(parts, holdings[i]);
    const SharedFile& file = *holdings[i].file;
    if (json.contains("fetch")) add_askers(json, file, fetching.stage_of(file.key).value(), askers);
    files.push_back(std::move(json));
  }
  return {{"total", holdings.size()}, {"files", std::move(files)}};
}

Json events_json(const Parts& parts, const HttpRequest& request) {
  const std::size_t limit = count_parameter(request, "limit", {0, 100, History::length});
  Json events = Json::array();
  for (const History::Event& event : parts.history.events()) {
    if (events.size() == limit) break;
    Json json{{"time", runtime::format_timestamp(event.time)},
              {"event", event.what},
              {"reason", event.reason}};
    json.update(file_json(event.file, event.name));
    events.push_back(std::move(json));
  }
  return {{"events", std::move(events)}};
}

// Pins.

Json pin_json(const Parts& parts, const FileKey& file, const std::string& name) {
  Json json = file_json(file, name);
  add_state(json, parts, parts.curator.find(file));
  return json;
}

Json pins_json(const Parts& parts) {
  Json pins = Json::array();
  for (const auto& [file, name] : parts.curator.pins()) pins.push_back(pin_json(parts, file, name));
  return {{"pins", std::move(pins)}};
}

void add_pin(const Parts& parts, Fetching& fetching, const HttpRequest& request,
             const Reply& reply) {
  const protocol::FileLink link = link_in_body(request);
  const std::vector<protocol::Source> sources = sources_in(link);
  if (!parts.curator.pin(link.file, link.name)) {
    const std::uint64_t usable = parts.curator.policy().settings().capacity;
    return reply(HttpResponse::text(
        fmt::format(
            "no room for {}: {} {}, and files that are pinned, in use or "
            "being fetched cannot be evicted\n",
            runtime::format_size(link.file.size),
            usable < parts.config.cache.capacity ? "the disk has room for" : "cache.capacity is",
            runtime::format_size(usable)),
        409));
  }
  fetching.set_pin_sources(link.file, sources);
  parts.store.add_pin({link.file, link.name, sources},
                      reply_once_saved(reply, pin_json(parts, link.file, link.name)));
}

void remove_pin(const Parts& parts, const HttpRequest& request, const Reply& reply) {
  const auto hash = protocol::FileHash::parse(request.parameter("hash"));
  if (!hash) throw std::invalid_argument("hash must be 32 hexadecimal digits");
  if (!parts.curator.unpin(*hash))
    return reply(HttpResponse::text("that file is not pinned\n", 404));
  parts.store.remove_pins(*hash, reply_once_saved(reply, {{"hash", hash->hex()}}));
}

// Usage records.

void send_usage(const Parts& parts, const HttpRequest& request, const Reply& reply) {
  runtime::UsageQuery query = runtime::parse_usage_query(
      request.parameter("from"), request.parameter("to"), request.parameter("subscriber"));
  const std::size_t limit = count_parameter(request, "limit", {0, 1000, 100'000});
  query.limit = static_cast<std::int64_t>(limit + 1);
  const auto read = [query, limit, reply](runtime::UsageStore& store) {
    std::vector<std::string> rows;
    store.read(query, [&](const auto& record) { rows.push_back(usage_json(record)); });
    const bool more = rows.size() > limit;
    if (more) rows.pop_back();
    reply(HttpResponse::json(
        fmt::format("{{\"usage\":[{}],\"more\":{}}}\n", fmt::join(rows, ","), more)));
    return runtime::Worker::Then();
  };
  parts.usage.with_store(read, reply_with_failure(reply));
}

void erase_usage(const Parts& parts, const HttpRequest& request, const Reply& reply) {
  const std::string subscriber = request.parameter("subscriber");
  if (subscriber.empty())
    throw std::invalid_argument("subscriber must be an address, IMSI or MSISDN");
  const auto erase = [subscriber, reply](runtime::UsageStore& store) {
    reply(json_response({{"erased", store.erase(subscriber)}}));
    return runtime::Worker::Then();
  };
  parts.usage.with_store(erase, reply_with_failure(reply));
}

}  // namespace

protocol::FileLink link_in_body(const HttpRequest& request) {
  const Json body = Json::parse(request.body, nullptr, false);
  if (!body.is_object() || !body.contains("link") || !body["link"].is_string()) {
    throw std::invalid_argument(R"(the body must be JSON like {"link": "ed2k://|file|..."})");
  }
  try {
    return protocol::parse_file_link(body["link"].get<std::string>());
  } catch (const protocol::DecodeError& error) {
    throw std::invalid_argument(error.what());
  }
}

std::vector<protocol::Source> sources_in(const protocol::FileLink& link) {
  std::vector<protocol::Source> sources;
  for (const protocol::HostAndPort& source : link.sources) {
    const auto address = protocol::Ipv4::parse(source.host);
    if (!address) throw std::invalid_argument("give the link's sources by address, not by name");
    sources.push_back({protocol::ClientId::of(*address), source.port});
  }
  return sources;
}

void serve_api(const runtime::ServiceContext& context, const Parts& parts, Fetching& fetching) {
  add_gauges(context.metrics, parts);
  runtime::AdminServer& admin = context.admin;
  admin.get("/api/v1/status", [&, started = parts.loop.now()](auto&) {
    return json_response(status_json(parts, started));
  });
  admin.get("/api/v1/files",
            [&](auto& request) { return json_response(files_json(parts, fetching, request)); });
  admin.get("/api/v1/events",
            [&](auto& request) { return json_response(events_json(parts, request)); });
  admin.get("/api/v1/pins", [&](auto&) { return json_response(pins_json(parts)); });
  admin.route("POST", "/api/v1/pins",
              std::bind_front(add_pin, std::cref(parts), std::ref(fetching)));
  admin.route("DELETE", "/api/v1/pins", std::bind_front(remove_pin, std::cref(parts)));
  admin.protect("/api/v1/waiters");
  admin.get("/api/v1/waiters",
            [&](auto& request) { return json_response(waiters_json(parts, request)); });
  admin.protect("/api/v1/usage");
  admin.route("GET", "/api/v1/usage", std::bind_front(send_usage, std::cref(parts)));
  admin.route("DELETE", "/api/v1/usage", std::bind_front(erase_usage, std::cref(parts)));
}

}  // namespace paddock::cache_peer
