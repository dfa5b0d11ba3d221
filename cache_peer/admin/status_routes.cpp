#include "paddock/cache_peer/admin/status_routes.hpp"

#include "paddock/cache_peer/admin/route_helpers.hpp"
#include "paddock/runtime/system/version.hpp"

namespace paddock::cache_peer {
namespace {

/// The downloaders that have taken all that a fetch has so far.
std::size_t count_waiting(const Inventory& inventory, const runtime::PeerHost& host) {
  return static_cast<std::size_t>(
      std::ranges::count_if(host.node().uploads().askers(), [&](const auto& asker) {
        return asker.state == protocol::Uploads::Asker::State::waiting &&
               inventory.find(asker.file) != nullptr;
      }));
}

void add_gauges(runtime::Metrics& metrics, const runtime::Config& config,
                const Inventory& inventory, const runtime::PeerHost& host, const Savings& savings) {
  const auto gauge = [&](const std::string& name, const std::string& help, auto read) {
    metrics.gauge(name, help, [read] { return static_cast<double>(read()); });
  };
  gauge("cache_capacity_bytes", "The most that cached files may take",
        [&] { return config.cache.capacity; });
  gauge("cache_usable_capacity_bytes", "The capacity, or less if the disk has no room for it",
        [&] { return inventory.policy().settings().capacity; });
  gauge("cache_used_bytes", "Room taken by stored files and fetches",
        [&] { return inventory.policy().used(); });
  gauge("cache_provisional_bytes", "Of the room taken, that of files which were only read through",
        [&] { return inventory.policy().provisional_bytes(); });
  gauge("cache_waiting", "Downloaders waiting for a fetch to gain a part",
        [&] { return count_waiting(inventory, host); });
  gauge("cache_files", "Files stored whole", [&] { return inventory.stored_count(); });
  gauge("cache_fetching", "Files being fetched", [&] { return inventory.fetching_count(); });
  gauge("cache_upload_slots", "Downloaders that can be served at once",
        [&] { return config.cache.upload_slots; });
  gauge("cache_uploads", "Slots in use", [&] { return host.node().uploads().slots_in_use(); });
  gauge("cache_queued", "Downloaders waiting for a slot",
        [&] { return host.node().uploads().queue_length(); });
  gauge("cache_links", "Open links to peers", [&] { return host.link_count(); });
  gauge("cache_index_connected", "1 while logged in to the index",
        [&] { return host.server().is_logged_in(); });
  gauge("cache_uplink_saved_bytes",
        "Subscribers' uplink traffic saved since the start, less fetches",
        [&] { return savings.uplink_bytes(); });
  gauge("cache_transit_saved_bytes", "Transit traffic saved since the start, less fetches",
        [&] { return savings.transit_bytes(); });
}

}  // namespace

void serve_status(const runtime::ServiceContext& context, const runtime::Config& config,
                  const Inventory& inventory, const runtime::PeerHost& host,
                  const CacheCounters& counters, const Savings& savings) {
  add_gauges(context.metrics, config, inventory, host, savings);
  context.admin.get(
      "/api/v1/status", [&, &loop = context.loop, started = context.loop.now()](auto&) {
        const runtime::CacheConfig& cache = config.cache;
        return json_response({{"site", config.site},
                              {"version", runtime::version()},
                              {"uptime_seconds", (loop.now() - started) / std::chrono::seconds(1)},
                              {"index_connected", host.server().is_logged_in()},
                              {"strategy", cache.strategy},
                              {"capacity_bytes", cache.capacity},
                              {"used_bytes", inventory.policy().used()},
                              {"files", inventory.stored_count()},
                              {"fetching", inventory.fetching_count()},
                              {"read_through", to_string(cache.read_through)},
                              {"provisional_bytes", inventory.policy().provisional_bytes()},
                              {"waiting", count_waiting(inventory, host)},
                              {"upload_slots", cache.upload_slots},
                              {"uploads", host.node().uploads().slots_in_use()},
                              {"queued", host.node().uploads().queue_length()},
                              {"served_bytes", counters.served_bytes.value()},
                              {"fetched_bytes", counters.fetched_bytes.value()},
                              {"uplink_saved_bytes", savings.uplink_bytes()},
                              {"transit_saved_bytes", savings.transit_bytes()}});
      });
}

}  // namespace paddock::cache_peer
