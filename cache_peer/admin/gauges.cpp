#include "paddock/cache_peer/admin/gauges.hpp"

namespace paddock::cache_peer {

std::size_t count_waiting(const Parts& parts) {
  return static_cast<std::size_t>(
      std::ranges::count_if(parts.uploads().askers(), [&](const auto& asker) {
        return asker.state == protocol::Uploads::Asker::State::waiting &&
               parts.curator.find(asker.file) != nullptr;
      }));
}

void add_gauges(runtime::Metrics& metrics, const Parts& parts) {
  const auto gauge = [&](const std::string& name, const std::string& help, auto read) {
    metrics.gauge(name, help, [read] { return static_cast<double>(read()); });
  };
  gauge("cache_capacity_bytes", "The most that cached files may take",
        [&] { return parts.config.cache.capacity; });
  gauge("cache_usable_capacity_bytes", "The capacity, or less if the disk has no room for it",
        [&] { return parts.curator.policy().settings().capacity; });
  gauge("cache_used_bytes", "Room taken by stored files and fetches",
        [&] { return parts.curator.policy().used(); });
  gauge("cache_provisional_bytes", "Of the room taken, that of files which were only read through",
        [&] { return parts.curator.policy().provisional_bytes(); });
  gauge("cache_waiting", "Downloaders waiting for a fetch to gain a part",
        [&] { return count_waiting(parts); });
  gauge("cache_files", "Files stored whole", [&] { return parts.curator.stored_count(); });
  gauge("cache_fetching", "Files being fetched", [&] { return parts.curator.fetching_count(); });
  gauge("cache_upload_slots", "Downloaders that can be served at once",
        [&] { return parts.config.cache.upload_slots; });
  gauge("cache_uploads", "Slots in use", [&] { return parts.uploads().slots_in_use(); });
  gauge("cache_queued", "Downloaders waiting for a slot",
        [&] { return parts.uploads().queue_length(); });
  gauge("cache_links", "Open links to peers", [&] { return parts.host.link_count(); });
  gauge("cache_index_connected", "1 while logged in to the index",
        [&] { return parts.host.server().is_logged_in(); });
  gauge("cache_uplink_saved_bytes",
        "Subscribers' uplink traffic saved since the start, less fetches",
        [&] { return parts.savings.uplink_bytes(); });
  gauge("cache_transit_saved_bytes", "Transit traffic saved since the start, less fetches",
        [&] { return parts.savings.transit_bytes(); });
}

}  // namespace paddock::cache_peer
