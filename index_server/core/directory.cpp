#include "paddock/index_server/core/directory.hpp"

namespace paddock::index_server {

bool Directory::is_served_by_cache(FileId id) const {
  if (id == FileId::none || !catalog[id].is_cached()) return false;
  // For a moment, the files of a cache that has left may still be listed.
  return std::ranges::any_of(catalog[id].tiers(Tier::cache, Tier::cache), [&](Holding holding) {
    const CacheStatus* holder = cache_at(holding.slot());
    return holder != nullptr && holder->is_alive;
  });
}

bool Directory::is_served_by_any_cache(const FileKey& file) const {
  return is_served_by_cache(catalog.find(file)) || roster.holders_elsewhere(file) > 0;
}

bool Directory::holds(const Client& holder, FileId id) const {
  return id != FileId::none &&
         std::ranges::any_of(catalog[id].tiers(Tier::cache, Tier::cache),
                             [&](Holding holding) { return holding.slot() == holder.slot; });
}

const CacheStatus* Directory::cache_at(ClientSlot slot) const {
  const auto found = std::ranges::find_if(caches, [&](const CacheStatus& status) {
    return status.client != nullptr && status.client->slot == slot;
  });
  return found == caches.end() ? nullptr : &*found;
}

CacheStatus* Directory::cache_with(CacheId id) {
  const auto found = std::ranges::find_if(caches, [&](const CacheStatus& status) {
    return status.client != nullptr && cache_id_of(status.client->user) == id;
  });
  return found == caches.end() ? nullptr : &*found;
}

void Directory::tell_caches(const Bytes& frames) const {
  for (const CacheStatus& status : caches) {
    if (status.client != nullptr) status.client->link->send(frames);
  }
}

Popularity& Directory::share_of(CacheStatus& sharer) const {
  Popularity& share =
      sharer.share ? *sharer.share : sharer.share.emplace(now(), popularity.interval_length());
  share.go_to_interval(popularity.interval());
  return share;
}

void Directory::touch(const FileKey& file) {
  popularity.touch(file);
  if (!roster.shares_out()) return;
  for (CacheStatus& status : caches) {
    if (status.share) status.share->touch(file);
  }
}

void Directory::note_holding(const Client& holder, const FileKey& file, bool is_held) {
  if (!is_held) fetches.forget(cache_id_of(holder.user), file);
  cache_with(cache_id_of(holder.user))->fetches.erase(file);
  if (line.is_on()) news.files.push_back({CacheLogin{holder.serial}, file, is_held});
}

bool Directory::is_forbidden(FileId id) const {
  if (!rules.may_forbid_anything() || !catalog.is_hidden(id)) return false;
  if (rules.listings.empty()) return true;
  const Names& names = catalog.names();
  return NameId::none == names.best(catalog[id], [&](NameId name) {
    return !rules.forbids(catalog[id].hash, names[name].label.name());
  });
}

bool Directory::can_ask_crawler() const {
  return crawler.usable_servers > 0 && !crawler.client->link->is_congested();
}

TimePoint Directory::crawler_deadline() const {
  // The other sites come first, and their time is part of the whole.
  const Duration for_sites = line.has_company() ? cluster.deadline + 2 * tick_period : Duration();
  return now() + std::max(config.crawler_deadline, for_sites) - tick_period;
}

void Directory::ask_crawler(Bytes question) const {
  counters.crawler_questions.add();
  crawler.client->link->send(std::move(question));
}

}  // namespace paddock::index_server
