#pragma once

#include "paddock/index_server/state/catalog/catalog.hpp"
#include "paddock/index_server/state/rules/listings.hpp"
#include "paddock/index_server/state/rules/lists.hpp"

namespace paddock::index_server {

/// What the operator forbids. Change it through the RuleEnforcer. With no rules, a question costs a
/// comparison or two.
struct Rules {
  Lists lists;
  /// Made through the admin API.
  HashSet blocks;
  HashSet pins;
  Listings listings;

  bool is_blocked(const FileHash& hash) const { return has(blocks, hash) || is_listed(hash); }
  bool is_listed(const FileHash& hash) const { return has(lists.blocked, hash); }
  bool is_blocked_name(std::string_view name) const { return lists.keywords.matches(name); }
  bool forbids(const FileHash& hash, std::string_view name) const {
    return is_blocked(hash) || is_blocked_name(name);
  }
  /// The file may be FileId::none.
  bool forbids_all_names(const Catalog& catalog, FileId id) const {
    if (!may_forbid_anything() || !catalog.is_hidden(id)) return false;
    if (listings.empty()) return true;
    const Names& names = catalog.names();
    return NameId::none == names.best(catalog[id], [&](NameId name) {
      return !forbids(catalog[id].hash, names[name].label.name());
    });
  }
  /// From searches. A publication's old version is hidden but not forbidden: it keeps its sources.
  bool hides(const FileHash& hash, std::string_view name) const {
    return forbids(hash, name) || listings.hides(hash, name);
  }
  bool may_hide_anything() const { return may_forbid_anything() || !listings.empty(); }
  bool may_forbid_anything() const {
    return !blocks.empty() || !lists.blocked.empty() || lists.keywords.size() > 0;
  }
  bool may_cache(const FileHash& hash) const {
    if (is_blocked(hash)) return false;
    return !lists.allow_list_only || has(lists.allowed, hash) || has(pins, hash) ||
           listings.has_version(hash);
  }
  bool is_filtered(Ipv4 address) const {
    return !lists.filtered.ranges().empty() && lists.filtered.contains(address);
  }

 private:
  static bool has(const HashSet& set, const FileHash& hash) {
    return !set.empty() && set.contains(hash);
  }
};

}  // namespace paddock::index_server
