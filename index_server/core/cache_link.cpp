#include "paddock/index_server/core/cache_link.hpp"

#include "paddock/index_server/demand/supply.hpp"
#include "paddock/runtime/config/cache_config.hpp"
#include "paddock/runtime/system/log.hpp"

namespace paddock::index_server {

void CacheLink::attach(Client& cache) {
  status_ = {.client = &cache};
  directory_.surroundings.log.info("the cache has logged in from {}", cache.address.text());
}

void CacheLink::detach() {
  set_alive(false);
  status_ = {};
  has_given_state_ = is_reporting_ = false;
  directory_.surroundings.log.warning("the cache's link has closed; no sources are hidden");
}

void CacheLink::note_packet() {
  last_heard_ = directory_.now();
  was_overdue_ = false;
}

void CacheLink::receive(const runtime::CacheState& state) {
  status_.has_room = state.has_room;
  status_.advertised = state.address;
  status_.state = state;
  if (state.capacity == 0) status_.state.capacity = runtime::CacheConfig().capacity;
  if (state.interval > Duration::zero()) directory_.popularity.set_interval_length(state.interval);
  if (!std::exchange(has_given_state_, true)) {
    directory_.popularity.report_everything_again();
  } else if (!status_.is_alive) {
    directory_.surroundings.log.info("the cache's heartbeat is back");
  }
  set_alive(true);
}

void CacheLink::receive(const runtime::FileDropped& dropped) {
  // Its offer may have been refused, which leaves it among the fetches.
  receive(runtime::FetchState{dropped.file, runtime::FetchStage::ended});
  if (directory_.catalog.withdraw(status_.client->sharer(), dropped.file)) {
    pushes_.note_cache_change(dropped.file);
    directory_.note_holding(*status_.client, dropped.file, false);
  }
}

void CacheLink::receive(const runtime::FetchState& fetch) {
  const FileKey& file = fetch.file;
  if (!file.has_valid_size() || directory_.holds(*status_.client, directory_.catalog.find(file))) {
    return;
  }
  const bool is_moving = fetch.stage == runtime::FetchStage::moving;
  const CacheId id = cache_id_of(status_.client->user);
  if (fetch.stage == runtime::FetchStage::ended) {
    directory_.fetches.note_end(id, file, directory_.now());
    if (status_.fetches.erase(file) == 0) return;
  } else {
    const auto [entry, is_new] = status_.fetches.try_emplace(file, is_moving);
    if (!is_new && std::exchange(entry->second, is_moving) == is_moving) return;
  }
  directory_.has_new_fetch = true;
  pushes_.note_cache_change(file);
}

void CacheLink::set_alive(bool is_alive) {
  if (std::exchange(status_.is_alive, is_alive) == is_alive) return;
  if (!is_alive) directory_.counters.cache_losses.add();
  for (const FileId id : directory_.catalog.share_of(status_.client->slot)) {
    pushes_.note_cache_change(directory_.catalog[id].key());
  }
  for (const auto& [file, is_moving] : status_.fetches) pushes_.note_cache_change(file);
}

void CacheLink::tick() {
  if (!status_.is_alive) return;
  // If it was the index that stood still, heartbeats are waiting to be read. A second tick gives
  // them their chance.
  const bool is_overdue = directory_.now() - last_heard_ >= longest_silence;
  if (std::exchange(was_overdue_, is_overdue) && is_overdue) {
    directory_.surroundings.log.warning("the cache's heartbeat has stopped; no sources are hidden");
    return set_alive(false);
  }
  is_reporting_ = true;
  if (work()) directory_.surroundings.wake();
}

bool CacheLink::work() {
  // Reports go out once a tick, so that one serves many requests.
  if (!std::exchange(is_reporting_, false) || status_.client->link->is_congested()) {
    return false;
  }
  const bool is_shared_out = directory_.roster.shares_out();
  Popularity& counts = is_shared_out ? directory_.share_of(status_) : directory_.popularity;
  const auto report = counts.next_report(runtime::Demand::most_files);
  if (!report) return false;
  runtime::Demand demand{.interval = report->interval, .is_shared_out = is_shared_out};
  for (const Popularity::Tally& tally : report->tallies) {
    runtime::FileDemand& file = demand.files.emplace_back(demand_for(tally.file));
    file.requests = tally.requests;
    file.repeats = tally.repeats;
  }
  status_.client->link->send(encode(demand));
  is_reporting_ = demand.files.size() == runtime::Demand::most_files ||
                  demand.interval != directory_.popularity.interval();
  return is_reporting_;
}

runtime::FileDemand CacheLink::demand_for(const FileKey& file) const {
  const Supply supply = supply_of(directory_, file, Witness::any_site);
  return {.file = file,
          .sources = supply.sources + supply.outside_sources,
          .name = std::string(supply.name)};
}

}  // namespace paddock::index_server
