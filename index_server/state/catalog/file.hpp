#pragma once

#include <absl/container/inlined_vector.h>

#include "paddock/index_server/state/catalog/holding.hpp"
#include "paddock/index_server/vocabulary.hpp"

namespace paddock::index_server {

/// A file that at least one client offers.
struct CatalogFile {
  FileHash hash;
  std::uint64_t size : 40 = 0;
  std::uint64_t complete_sources : 24 = 0;
  /// Sorted. Most files have so few that they need no memory of their own.
  absl::InlinedVector<Holding, 4> holdings;
  NameId first_name = NameId::none;
  /// A ring of the files that share a place in the hash table. These are the sizes that clients
  /// claim for one hash, and very rarely another hash.
  FileId next = FileId::none;

  FileKey key() const { return {hash, size}; }
  bool is_cached() const { return !holdings.empty() && holdings.front().tier() == Tier::cache; }

  /// The holdings of the tiers from `first` to `last`.
  std::span<const Holding> tiers(Tier first, Tier last) const {
    if (holdings.empty() || holdings.front().tier() > last || holdings.back().tier() < first)
      return {};
    if (holdings.front().tier() >= first && holdings.back().tier() <= last) return holdings;
    const auto* begin = std::ranges::partition_point(
        holdings, [&](Holding holding) { return holding.tier() < first; });
    const auto* end = std::ranges::partition_point(
        holdings, [&](Holding holding) { return holding.tier() <= last; });
    return {begin, end};
  }
};

}  // namespace paddock::index_server
