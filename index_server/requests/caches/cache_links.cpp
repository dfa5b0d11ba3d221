#include "paddock/index_server/requests/caches/cache_links.hpp"

#include "paddock/runtime/config/cache_config.hpp"

namespace paddock::index_server {
namespace {

/// The same cache, or another that subscribers would dial at the same place.
bool is_replaced_by(const CacheStatus& cache, const protocol::Login& login, Ipv4 address) {
  const Client& earlier = *cache.client;
  if (earlier.user == login.user) return true;
  const bool are_both_here =
      earlier.address.is_loopback() && address.is_loopback() && cache.advertised.is_unspecified();
  return earlier.port == login.port && (earlier.address == address || are_both_here);
}

}  // namespace

Client* CacheLinks::prepare_takeover(const protocol::Login& login, Ipv4 address) {
  const auto same = std::ranges::find_if(caches_, [&](const CacheStatus& cache) {
    return cache.client != nullptr && is_replaced_by(cache, login, address);
  });
  if (same == caches_.end()) return nullptr;
  // The new link is about to offer the same files, so the hidden sources need not go out.
  if (same->is_alive) pushes_.hold_until(now_() + std::chrono::seconds(1));
  return same->client;
}

void CacheLinks::attach(Client& cache) {
  caches_.add(cache);
  log_.info("the cache has logged in from {}", cache.address.text());
}

void CacheLinks::detach(const Client& cache) {
  CacheStatus& status = caches_.status_of(cache);
  set_alive(status, false);
  caches_.remove(status);
  log_.warning("the cache's link has closed; no sources are hidden");
}

CacheStatus& CacheLinks::note_packet(const Client& cache) {
  CacheStatus& status = caches_.status_of(cache);
  status.last_heard = now_();
  status.was_overdue = false;
  return status;
}

void CacheLinks::tick() {
  for (CacheStatus& cache : caches_) {
    if (!cache.is_alive) continue;
    // If it was the index that stood still, heartbeats are waiting to be read. A second tick gives
    // them their chance.
    const bool is_overdue = now_() - cache.last_heard >= longest_silence;
    if (std::exchange(cache.was_overdue, is_overdue) && is_overdue) {
      log_.warning("the cache's heartbeat has stopped; no sources are hidden");
      set_alive(cache, false);
    }
  }
}

void CacheLinks::receive(CacheStatus& cache, const runtime::CacheState& state) {
  cache.has_room = state.has_room;
  cache.advertised = state.address;
  const std::uint64_t capacity =
      state.capacity != 0 ? state.capacity : runtime::CacheConfig().capacity;
  if (capacity != cache.state.capacity) caches_.note_change();
  cache.state = state;
  cache.state.capacity = capacity;
  if (state.interval > Duration::zero()) popularity_.set_interval_length(state.interval);
  if (!std::exchange(cache.has_given_state, true)) {
    popularity_.report_everything_again();
  } else if (!cache.is_alive) {
    log_.info("the cache's heartbeat is back");
  }
  set_alive(cache, true);
}

void CacheLinks::receive(CacheStatus& cache, const runtime::FileDropped& dropped) {
  // Its offer may have been refused, which leaves it among the fetches.
  receive(cache, runtime::FetchState{dropped.file, runtime::FetchStage::ended});
  if (catalog_.withdraw(cache.client->sharer(), dropped.file)) {
    pushes_.note_cache_change(dropped.file);
    cache.fetches.erase(dropped.file);
    all_caches_.note_holding(*cache.client, dropped.file, false);
  }
}

void CacheLinks::receive(CacheStatus& cache, const runtime::FetchState& fetch) {
  const FileKey& file = fetch.file;
  if (!file.has_valid_size() || caches_.holds(*cache.client, catalog_.find(file))) {
    return;
  }
  const bool is_moving = fetch.stage == runtime::FetchStage::moving;

  if (fetch.stage == runtime::FetchStage::ended) {
    all_caches_.note_fetch_end(*cache.client, file);
    if (cache.fetches.erase(file) == 0) return;
  } else {
    const auto [entry, is_new] = cache.fetches.try_emplace(file, is_moving);
    if (!is_new && std::exchange(entry->second, is_moving) == is_moving) return;
  }
  all_caches_.note_served_fetches_changed();
  pushes_.note_cache_change(file);
}

void CacheLinks::set_alive(CacheStatus& cache, bool is_alive) {
  if (std::exchange(cache.is_alive, is_alive) == is_alive) return;
  caches_.note_change();
  if (!is_alive) counters_.cache_losses.add();
  for (const FileId id : catalog_.share_of(cache.client->slot)) {
    pushes_.note_cache_change(catalog_[id].key());
  }
  for (const auto& [file, is_moving] : cache.fetches) pushes_.note_cache_change(file);
}

}  // namespace paddock::index_server
