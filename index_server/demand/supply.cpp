#include "paddock/index_server/demand/supply.hpp"

namespace paddock::index_server {
namespace {

template <class List>
std::uint32_t length_of(const List& list) {
  return static_cast<std::uint32_t>(list.size());
}

/// All but what this site's own clients offer.
Supply supply_from_afar(const Directory& directory, const FileKey& file, Witness witness) {
  Supply supply{length_of(directory.elsewhere.sources_of(file)) +
                    static_cast<std::uint32_t>(directory.roster.holders_elsewhere(file)),
                length_of(directory.outside.sources_of(file)), directory.elsewhere.name_of(file)};
  if (supply.name.empty()) supply.name = directory.outside.name_of(file);
  const Hearsay::Word* word = witness == Witness::any_site ? directory.hearsay.of(file) : nullptr;
  if (word == nullptr) return supply;
  supply.sources = std::max(supply.sources, word->sources);
  if (directory.can_ask_crawler()) {
    supply.outside_sources = std::max(supply.outside_sources, word->outside_sources);
  }
  if (supply.name.empty()) supply.name = word->name;
  return supply;
}

}  // namespace

Supply supply_of(const Directory& directory, const FileKey& file, Witness witness) {
  const Catalog& catalog = directory.catalog;
  const Names& names = catalog.names();
  const FileId id = catalog.find(file);
  const NameId shown = id == FileId::none ? NameId::none : names.best_shown(catalog[id]);
  Supply supply = supply_from_afar(directory, file, witness);
  bool is_allowed = directory.rules.may_cache(file.hash);
  if (shown != NameId::none) {
    // With one cache, its own copy is no source for it.
    const Tier first = directory.roster.shares_out() ? Tier::cache : Tier::reachable;
    supply.sources += length_of(catalog[id].tiers(first, Tier::firewalled));
    supply.name = names[shown].label.name();
  } else {
    if (supply.name.empty() && id != FileId::none) {
      supply.name = names[names.best(catalog[id])].label.name();
    }
    is_allowed = is_allowed && !directory.rules.is_blocked_name(supply.name);
  }
  return is_allowed ? supply : Supply{.name = supply.name};
}

}  // namespace paddock::index_server
