#include "paddock/index_server/state/local_caches.hpp"

namespace paddock::index_server {
namespace {

template <class Places>
auto* place_with(Places& places, CacheId id) {
  const auto found = std::ranges::find_if(places, [&](const CacheStatus& cache) {
    return cache.client != nullptr && cache_id_of(cache.client->user) == id;
  });
  return found == places.end() ? nullptr : &*found;
}

}  // namespace

void LocalCaches::add(Client& cache) {
  const auto free = std::ranges::find(places_, nullptr, &CacheStatus::client);
  (free == places_.end() ? places_.emplace_back() : *free).client = &cache;
  note_change();
}

void LocalCaches::remove(CacheStatus& cache) {
  cache = {};
  note_change();
}

const CacheStatus* LocalCaches::at(ClientSlot slot) const {
  const auto found = std::ranges::find_if(places_, [&](const CacheStatus& cache) {
    return cache.client != nullptr && cache.client->slot == slot;
  });
  return found == places_.end() ? nullptr : &*found;
}

const CacheStatus* LocalCaches::with(CacheId id) const { return place_with(places_, id); }

CacheStatus* LocalCaches::with(CacheId id) { return place_with(places_, id); }

CacheStatus& LocalCaches::status_of(const Client& cache) {
  return *std::ranges::find(places_, &cache, &CacheStatus::client);
}

bool LocalCaches::serves(FileId id) const {
  if (id == FileId::none || !catalog_[id].is_cached()) return false;
  // For a moment, the files of a cache that has left may still be listed.
  return std::ranges::any_of(catalog_[id].tiers(Tier::cache, Tier::cache), [&](Holding holding) {
    const CacheStatus* holder = at(holding.slot());
    return holder != nullptr && holder->is_alive;
  });
}

bool LocalCaches::holds(const Client& cache, FileId id) const {
  return id != FileId::none &&
         std::ranges::any_of(catalog_[id].tiers(Tier::cache, Tier::cache),
                             [&](Holding holding) { return holding.slot() == cache.slot; });
}

void LocalCaches::tell_all(const Bytes& frames) const {
  for (const CacheStatus& cache : places_) {
    if (cache.client != nullptr) cache.client->link->send(frames);
  }
}

PopularityTable& LocalCaches::share_of(CacheStatus& cache) const {
  // A share follows the site's intervals, and so needs no time of its own.
  PopularityTable& share =
      cache.share ? *cache.share : cache.share.emplace(TimePoint(), popularity_.interval_length());
  share.go_to_interval(popularity_.interval());
  return share;
}

void LocalCaches::report_again(const FileKey& file) {
  popularity_.touch(file);
  for (CacheStatus& cache : places_) {
    if (cache.share) cache.share->touch(file);
  }
}

}  // namespace paddock::index_server
