#include "paddock/index_server/requests/rule_enforcer.hpp"

#include "paddock/runtime/ipc/cache_messages.hpp"

namespace paddock::index_server {

void RuleEnforcer::block(const FileHash& hash) {
  rules_.blocks.insert(hash);
  rules_.pins.erase(hash);
  rescreen(hash);
  evict({hash, 0});
}

void RuleEnforcer::unblock(const FileHash& hash) {
  rules_.blocks.erase(hash);
  rescreen(hash);
  pushes_.note_cache_change({hash, 0});
}

bool RuleEnforcer::set_pinned(const FileHash& hash, bool is_pinned) {
  HashSet& pins = rules_.pins;
  if (is_pinned) return pins.insert(hash).second;
  if (pins.erase(hash) == 0) return false;
  let_cache_have({hash, 0});
  return true;
}

void RuleEnforcer::set_lists(Lists lists) {
  const bool was_hiding = rules_.may_hide_anything();
  rules_.lists = std::move(lists);
  update_screen();
  if (!was_hiding && !rules_.may_hide_anything()) return review_cache();
  next_name_ = 0;
  wake_();
}

bool RuleEnforcer::set_listing(const runtime::Listing& listing) {
  Listings& listings = rules_.listings;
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
    wake_();
  }
  if (on_listing_changed_) on_listing_changed_(listing);
  return true;
}

bool RuleEnforcer::let_cache_have(const FileKey& file) {
  if (rules_.may_cache(file.hash)) return true;
  evict(file);
  return false;
}

bool RuleEnforcer::let_cache_fetch(const FileKey& file) {
  if (!let_cache_have(file)) return false;
  if (next_name_ || !rules_.forbids_all_names(catalog_, catalog_.find(file))) return true;
  evict(file);
  return false;
}

void RuleEnforcer::review_cached(const FileKey& file) {
  // Names are judged once all have met the new lists.
  if (!next_name_ && rules_.forbids_all_names(catalog_, catalog_.find(file))) evict(file);
}

bool RuleEnforcer::work() {
  constexpr std::uint32_t names_per_step = 2000;
  if (!next_name_) return false;
  const std::uint32_t limit = catalog_.names().words().id_limit();
  const std::uint32_t end = std::min(limit, *next_name_ + names_per_step);
  for (; *next_name_ < end; ++*next_name_) catalog_.rescreen(NameId{*next_name_});
  if (end < limit) return true;
  next_name_.reset();
  review_cache();
  return false;
}

void RuleEnforcer::update_screen() {
  if (!rules_.may_hide_anything()) return catalog_.set_screen({});
  catalog_.set_screen(
      [this](const FileHash& hash, std::string_view name) { return rules_.hides(hash, name); });
}

void RuleEnforcer::rescreen(const FileHash& hash) {
  update_screen();

  catalog_.for_each_size(hash, [&](FileId file) {
    for (NameId id = catalog_[file].first_name; id != NameId::none;
         id = catalog_.names()[id].next) {
      catalog_.rescreen(id);
    }
    caches_.report_again(catalog_[file].key());
  });
}

void RuleEnforcer::review_cache() {
  for (const CacheStatus& cache : caches_) {
    if (cache.client == nullptr) continue;
    for (const FileId id : catalog_.share_of(cache.client->slot)) {
      const FileKey file = catalog_[id].key();
      if (let_cache_have(file) && rules_.forbids_all_names(catalog_, id)) evict(file);
    }
    for (const auto& [file, is_moving] : cache.fetches) let_cache_fetch(file);
  }
  for (const FileKey& file : pushes_.cache_asks()) {
    // Where the cache holds it, it has been judged above.
    if (!caches_.serves(catalog_.find(file))) let_cache_have(file);
  }
}

void RuleEnforcer::evict(const FileKey& file) {
  for (const CacheStatus& cache : caches_) {
    if (cache.client == nullptr) continue;
    counters_.evictions_ordered.add();
    cache.client->link->send(encode(runtime::Evict{file.hash}));
  }
  // The next report gives it no sources, so that the cache does not admit it again.
  caches_.report_again(file);
}

}  // namespace paddock::index_server
