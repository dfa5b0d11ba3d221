#include "paddock/index_server/requests/sources/supply.hpp"

namespace paddock::index_server {
namespace {

template <class List>
std::uint32_t length_of(const List& list) {
  return static_cast<std::uint32_t>(list.size());
}

}  // namespace

Supply SupplyCounter::remote_supply(const FileKey& file, SupplyScope scope) const {
  Supply supply{length_of(remote_.at_other_sites.sources_of(file)) +
                    static_cast<std::uint32_t>(all_caches_.count_remote_copies(file)),
                length_of(remote_.outside.sources_of(file)), remote_.at_other_sites.name_of(file)};
  if (supply.name.empty()) supply.name = remote_.outside.name_of(file);
  if (scope == SupplyScope::this_site) return supply;
  const Supply reported = all_caches_.reported_supply(file);
  supply.sources = std::max(supply.sources, reported.sources);
  if (crawler_.can_ask()) {
    supply.outside_sources = std::max(supply.outside_sources, reported.outside_sources);
  }
  if (supply.name.empty()) supply.name = reported.name;
  return supply;
}

Supply SupplyCounter::of(const FileKey& file, SupplyScope scope) const {
  const Names& names = catalog_.names();
  const FileId id = catalog_.find(file);
  const NameId shown = id == FileId::none ? NameId::none : names.best_shown(catalog_[id]);
  Supply supply = remote_supply(file, scope);
  bool is_allowed = rules_.may_cache(file.hash);
  if (shown != NameId::none) {
    // With one cache, its own copy is no source for it.
    const Tier first = all_caches_.shares_out() ? Tier::cache : Tier::reachable;
    supply.sources += length_of(catalog_[id].tiers(first, Tier::firewalled));
    supply.name = names[shown].label.name();
  } else {
    if (supply.name.empty() && id != FileId::none) {
      supply.name = names[names.best(catalog_[id])].label.name();
    }
    is_allowed = is_allowed && !rules_.is_blocked_name(supply.name);
  }
  return is_allowed ? supply : Supply{.name = supply.name};
}

runtime::FileDemand SupplyCounter::demand_for(const FileKey& file) const {
  const Supply supply = of(file, SupplyScope::any_site);
  return {.file = file,
          .sources = supply.sources + supply.outside_sources,
          .name = std::string(supply.name)};
}

}  // namespace paddock::index_server
