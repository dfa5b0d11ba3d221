#include "paddock/index_server/core/cache_link.hpp"

#include "paddock/runtime/service/log.hpp"

namespace paddock::index_server {

void CacheLink::attach(Client& cache) {
  directory_.cache = {.client = &cache};
  directory_.surroundings.log.info("the cache has logged in from {}", cache.address.text());
}

void CacheLink::detach() {
  set_alive(false);
  directory_.cache = {};
  has_given_state_ = is_reporting_ = false;
  pushes_.forget_cache_asks();
  directory_.surroundings.log.warning("the cache's link has closed; no sources are hidden");
}

void CacheLink::note_packet() {
  last_heard_ = directory_.now();
  was_overdue_ = false;
}

void CacheLink::receive(const runtime::CacheState& state) {
  directory_.cache.has_room = state.has_room;
  directory_.cache.advertised = state.address;
  if (state.interval > Duration::zero()) directory_.popularity.set_interval_length(state.interval);
  if (!std::exchange(has_given_state_, true)) {
    directory_.popularity.report_everything_again();
  } else if (!directory_.cache.is_alive) {
    directory_.surroundings.log.info("the cache's heartbeat is back");
  }
  set_alive(true);
}

void CacheLink::receive(const runtime::FileDropped& dropped) {
  if (directory_.catalog.withdraw(directory_.cache.client->sharer(), dropped.file)) {
    pushes_.note_cache_change(dropped.file);
  }
}

void CacheLink::set_alive(bool is_alive) {
  if (std::exchange(directory_.cache.is_alive, is_alive) == is_alive) return;
  if (!is_alive) directory_.counters.cache_losses.add();
  for (const FileId id : directory_.catalog.share_of(directory_.cache.client->slot)) {
    pushes_.note_cache_change(directory_.catalog[id].key());
  }
}

void CacheLink::tick() {
  if (!directory_.cache.is_alive) return;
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
  if (!std::exchange(is_reporting_, false) || directory_.cache.client->link->is_congested()) {
    return false;
  }
  const auto report = directory_.popularity.next_report(runtime::Demand::most_files);
  if (!report) return false;
  runtime::Demand demand{report->interval};
  for (const Popularity::Tally& tally : report->tallies) {
    runtime::FileDemand& file = demand.files.emplace_back(demand_for(tally.file));
    file.requests = tally.requests;
    file.repeats = tally.repeats;
  }
  directory_.cache.client->link->send(encode(demand));
  is_reporting_ = demand.files.size() == runtime::Demand::most_files ||
                  demand.interval != directory_.popularity.interval();
  return is_reporting_;
}

runtime::FileDemand CacheLink::demand_for(const FileKey& file) const {
  const Catalog& catalog = directory_.catalog;
  std::size_t sources = directory_.outside.sources_of(file).size();
  const Names& names = catalog.names();
  const FileId id = catalog.find(file);
  const NameId shown = id == FileId::none ? NameId::none : names.best_shown(catalog[id]);
  std::string_view name;
  if (shown != NameId::none) {
    sources += catalog[id].tiers(Tier::reachable, Tier::firewalled).size();
    name = names[shown].label.name();
  } else {
    name = directory_.outside.name_of(file);
    if (name.empty() && id != FileId::none) name = names[names.best(catalog[id])].label.name();
    if (directory_.rules.is_blocked_name(name)) sources = 0;
  }
  if (!directory_.rules.may_cache(file.hash)) sources = 0;
  return {.file = file, .sources = static_cast<std::uint32_t>(sources), .name = std::string(name)};
}

}  // namespace paddock::index_server
