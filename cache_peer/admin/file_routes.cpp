#include "paddock/cache_peer/admin/file_routes.hpp"

#include "paddock/cache_peer/admin/route_helpers.hpp"
#include "paddock/cache_peer/fetching/part_demand.hpp"

namespace paddock::cache_peer {
namespace {

Json holding_json(const protocol::Downloads& downloads, const Inventory::Holding& holding) {
  const policy::FileStatus& status = holding.status;
  Json json = file_json(holding.file->key, holding.file->name);
  add_state(json, downloads, holding.file);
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
  const auto its_own = askers_of(askers, file.key);
  json["fetch"].update(
      {{"moving", stage == runtime::FetchStage::moving},
       {"verified_parts", std::ranges::count(file.verified, true)},
       {"parts", file.key.part_count()},
       {"waiting", std::ranges::count(its_own, Asker::State::waiting, &Asker::state)},
       {"downloading", std::ranges::count(its_own, Asker::State::downloading, &Asker::state)}});
}

Json waiters_json(const Inventory& inventory, const protocol::PeerNode& node, TimePoint now,
                  const HttpRequest& request) {
  constexpr std::array<std::string_view, 5> state_names{"expected", "other_file", "waiting",
                                                        "downloading", "away"};
  std::vector<Asker> askers = node.uploads().askers();
  std::erase_if(askers, [&](const Asker& asker) {
    const SharedFile* file = inventory.find(asker.file);
    return file == nullptr || file->complete;
  });
  std::ranges::stable_sort(askers, {}, &Asker::since);
  Json waiters = Json::array();
  for (const Asker& asker : std::span(askers).first(
           std::min(askers.size(), count_parameter(request, "limit", {0, 100, 1000})))) {
    Json json{{"address", asker.address.text()},
              {"state", state_names.at(static_cast<std::size_t>(asker.state))},
              {"seconds", (now - asker.since) / std::chrono::seconds(1)}};
    json.update(file_json(asker.file, inventory.find(asker.file)->name));
    waiters.push_back(std::move(json));
  }
  return {{"total", askers.size()}, {"waiters", std::move(waiters)}};
}

Json files_json(const Inventory& inventory, const Fetcher& fetcher, const protocol::PeerNode& node,
                const HttpRequest& request) {
  const std::size_t limit = count_parameter(request, "limit", {0, 100, 1000});
  const std::size_t offset = count_parameter(request, "offset", {0, 0, UINT32_MAX});
  auto holdings = inventory.holdings();
  const std::size_t end = std::min(holdings.size(), offset + limit);
  std::ranges::partial_sort(holdings, holdings.begin() + static_cast<std::ptrdiff_t>(end), {},
                            [](const Inventory::Holding& holding) {
                              // Files lie in one map, so their addresses keep equal ranks in one
                              // order.
                              return std::tuple(holding.file->complete, -holding.status.rank,
                                                holding.file);
                            });
  Json files = Json::array();
  std::vector<Asker> askers = node.uploads().askers();
  std::ranges::sort(askers, {}, &Asker::file);
  for (std::size_t i = offset; i < end; ++i) {
    Json json = holding_json(node.downloads(), holdings[i]);
    const SharedFile& file = *holdings[i].file;
    if (json.contains("fetch")) add_askers(json, file, fetcher.stage_of(file.key).value(), askers);
    files.push_back(std::move(json));
  }
  return {{"total", holdings.size()}, {"files", std::move(files)}};
}

Json events_json(const FileEventLog& log, const HttpRequest& request) {
  const std::size_t limit = count_parameter(request, "limit", {0, 100, FileEventLog::length});
  Json events = Json::array();
  for (const FileEventLog::Event& event : log.events()) {
    if (events.size() == limit) break;
    Json json{{"time", runtime::format_timestamp(event.time)},
              {"event", event.what},
              {"reason", event.reason}};
    json.update(file_json(event.file, event.name));
    events.push_back(std::move(json));
  }
  return {{"events", std::move(events)}};
}

}  // namespace

void serve_files(const runtime::ServiceContext& context, const Inventory& inventory,
                 const Fetcher& fetcher, const protocol::PeerNode& node,
                 const FileEventLog& events) {
  runtime::AdminServer& admin = context.admin;
  admin.get("/api/v1/files", [&](auto& request) {
    return json_response(files_json(inventory, fetcher, node, request));
  });
  admin.get("/api/v1/events",
            [&](auto& request) { return json_response(events_json(events, request)); });
  admin.protect("/api/v1/waiters");
  admin.get("/api/v1/waiters", [&, &loop = context.loop](auto& request) {
    return json_response(waiters_json(inventory, node, loop.now(), request));
  });
}

}  // namespace paddock::cache_peer
