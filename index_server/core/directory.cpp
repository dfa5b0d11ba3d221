#include "paddock/index_server/core/directory.hpp"

namespace paddock::index_server {

bool Directory::is_served_by_cache(FileId id) const {
  if (!cache.is_alive || id == FileId::none || !catalog[id].is_cached()) return false;
  // For a moment, the files of a cache that has left may still be listed.
  return std::ranges::any_of(catalog[id].tiers(Tier::cache, Tier::cache),
                             [&](Holding holding) { return holding.slot() == cache.client->slot; });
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

void Directory::ask_crawler(Bytes question) const {
  counters.crawler_questions.add();
  crawler.client->link->send(std::move(question));
}

}  // namespace paddock::index_server
