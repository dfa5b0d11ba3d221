#include "paddock/index_server/control/enforcer.hpp"

#include "paddock/runtime/ipc/cache_messages.hpp"

namespace paddock::index_server {

void Enforcer::block(const FileHash& hash) {
  directory_.rules.blocks.insert(hash);
  directory_.rules.pins.erase(hash);
  rescreen(hash);
  evict({hash, 0});
}

void Enforcer::unblock(const FileHash& hash) {
  directory_.rules.blocks.erase(hash);
  rescreen(hash);
  pushes_.note_cache_change({hash, 0});
}

bool Enforcer::set_pinned(const FileHash& hash, bool is_pinned) {
  HashSet& pins = directory_.rules.pins;
  if (is_pinned) return pins.insert(hash).second;
  if (pins.erase(hash) == 0) return false;
  let_cache_have({hash, 0});
  return true;
}

void Enforcer::set_lists(Lists lists) {
  const bool was_hiding = directory_.rules.may_hide_anything();
  directory_.rules.lists = std::move(lists);
  update_screen();
  if (!was_hiding && !directory_.rules.may_hide_anything()) return review_cache();
  next_name_ = 0;
  directory_.surroundings.wake();
}

bool Enforcer::set_listing(const runtime::Listing& listing) {
  Listings& listings = directory_.rules.listings;
  if (!listings.accepts(listing)) return false;
  const runtime::Listing* known = listings.find(listing.name);
  if (known != nullptr && *known == listing) return true;
  const bool is_name_news = known == nullptr || listing.has_ended;
  const runtime::Listing old = known == nullptr ? runtime::Listing() : *known;
  listings.put(listing);
  update_screen();
  for (const runtime::Listing* side : {&old, &listing}) {
    if (side->listed) rescreen(side->listed->hash);
    for (const FileHash& hash : side->unlisted) rescreen(hash);
  }
  if (is_name_news) {
    next_name_ = 0;
    directory_.surroundings.wake();
  }
  if (on_listing_changed_) on_listing_changed_(listing);
  return true;
}

bool Enforcer::let_cache_have(const FileKey& file) {
  if (directory_.rules.may_cache(file.hash)) return true;
  evict(file);
  return false;
}

bool Enforcer::let_cache_fetch(const FileKey& file) {
  if (!let_cache_have(file)) return false;
  if (next_name_ || !directory_.is_forbidden(directory_.catalog.find(file))) return true;
  evict(file);
  return false;
}

void Enforcer::review_cached(const FileKey& file) {
  // Names are judged once all have met the new lists.
  if (!next_name_ && directory_.is_forbidden(directory_.catalog.find(file))) evict(file);
}

bool Enforcer::work() {
  constexpr std::uint32_t names_per_step = 2000;
  if (!next_name_) return false;
  Catalog& catalog = directory_.catalog;
  const std::uint32_t limit = catalog.names().words().id_limit();
  const std::uint32_t end = std::min(limit, *next_name_ + names_per_step);
  for (; *next_name_ < end; ++*next_name_) catalog.rescreen(NameId{*next_name_});
  if (end < limit) return true;
  next_name_.reset();
  review_cache();
  return false;
}

void Enforcer::update_screen() {
  const Rules& rules = directory_.rules;
  if (!rules.may_hide_anything()) return directory_.catalog.set_screen({});
  directory_.catalog.set_screen(
      [&rules](const FileHash& hash, std::string_view name) { return rules.hides(hash, name); });
}

void Enforcer::rescreen(const FileHash& hash) {
  update_screen();
  Catalog& catalog = directory_.catalog;
  catalog.for_each_size(hash, [&](FileId file) {
    for (NameId id = catalog[file].first_name; id != NameId::none; id = catalog.names()[id].next) {
      catalog.rescreen(id);
    }
    directory_.touch(catalog[file].key());
  });
}

void Enforcer::review_cache() {
  const Catalog& catalog = directory_.catalog;
  for (const CacheStatus& cache : directory_.caches) {
    if (cache.client == nullptr) continue;
    for (const FileId id : catalog.share_of(cache.client->slot)) {
      const FileKey file = catalog[id].key();
      if (let_cache_have(file) && directory_.is_forbidden(id)) evict(file);
    }
    for (const auto& [file, is_moving] : cache.fetches) let_cache_fetch(file);
  }
  for (const FileKey& file : pushes_.cache_asks()) {
    // Where the cache holds it, it has been judged above.
    if (!directory_.is_served_by_cache(catalog.find(file))) let_cache_have(file);
  }
}

void Enforcer::evict(const FileKey& file) {
  for (const CacheStatus& cache : directory_.caches) {
    if (cache.client == nullptr) continue;
    directory_.counters.evictions_ordered.add();
    cache.client->link->send(encode(runtime::Evict{file.hash}));
  }
  // The next report gives it no sources, so that the cache does not admit it again.
  directory_.touch(file);
}

}  // namespace paddock::index_server
