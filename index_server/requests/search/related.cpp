#include "paddock/index_server/requests/search/related.hpp"

namespace paddock::index_server {

std::vector<FileId> related_files(const Catalog& catalog, std::span<const FileHash> hashes) {
  constexpr std::size_t most_related = 200;
  constexpr std::size_t most_from_one_source = 500;
  constexpr std::size_t most_sampled = 5000;

  absl::flat_hash_map<FileId, int> shared_by;
  for (const FileHash& hash : hashes) {
    const FileId id = catalog.find({hash, 0});
    if (id == FileId::none) continue;
    std::size_t left = most_sampled / hashes.size();
    // What the cache holds says nothing about anyone's taste.
    for (const Holding holding : catalog[id].tiers(Tier::reachable, Tier::firewalled)) {
      const auto share = catalog.share_of(holding.slot());
      const auto sample = share.last(std::min({share.size(), most_from_one_source, left}));
      for (const FileId other : sample) ++shared_by[other];
      left -= sample.size();
      if (left == 0) break;
    }
    shared_by.erase(id);
  }

  std::vector<std::pair<int, FileId>> ranked;
  ranked.reserve(shared_by.size());
  for (const auto& [id, count] : shared_by) ranked.emplace_back(-count, id);
  std::vector<FileId> files(std::min(ranked.size(), most_related));
  std::ranges::nth_element(ranked, ranked.begin() + std::ssize(files));
  for (std::size_t i = 0; i < files.size(); ++i) files[i] = ranked[i].second;
  return files;
}

}  // namespace paddock::index_server
