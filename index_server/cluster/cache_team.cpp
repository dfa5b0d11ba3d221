#include "paddock/index_server/cluster/cache_team.hpp"

namespace paddock::index_server {

std::vector<CacheId> CacheTeam::ranking_for(const FileKey& file) const {
  std::vector<CacheId> ids;
  ids.reserve(ranking_.size());
  for (const CacheRanking::Member* winner : ranking_.winners(file)) ids.push_back(winner->id);
  return ids;
}

bool CacheTeam::serves(const FileKey& file) const {
  return caches_.serves(file) || ranking_.holders_elsewhere(file) > 0;
}

std::size_t CacheTeam::count_remote_copies(const FileKey& file) const {
  return ranking_.holders_elsewhere(file);
}

void CacheTeam::add_remote_holders(const Client& asker, const FileKey& file,
                                   std::vector<Holder>& holders) const {
  for (const CacheRanking::Member& cache : ranking_.others()) {
    const bool is_out_of_reach = cache.contact.id.address().is_loopback() &&
                                 !asker.address.is_loopback() && !asker.is_ours();
    const bool is_whole = cache.files->contains(file);
    const auto fetch = cache.fetches->find(file);
    if (is_out_of_reach || (!is_whole && fetch == cache.fetches->end())) continue;
    holders.push_back(
        {cache.contact, cache.id, false, cache.has_room, is_whole, is_whole || fetch->second});
  }
}

Supply CacheTeam::reported_supply(const FileKey& file) const {
  const ReportedSupply::Report* report = reported_supply_.of(file);
  if (report == nullptr) return {};
  return {report->sources, report->outside_sources, report->name};
}

bool CacheTeam::is_behind_another(const Client& cache, const FileKey& file) const {
  return fetches_.is_behind_another(cache_id_of(cache.user), file, now_());
}

bool CacheTeam::should_wait(const Client& cache, const FileKey& file, bool has_holders) const {
  if (fetches_.is_overdue(cache_id_of(cache.user), file, now_())) return false;
  return has_holders || is_behind_another(cache, file) ||
         fetches_.is_copy_awaited(file.hash, now_());
}

void CacheTeam::note_source_request(const Client& cache, const FileKey& file) {
  if (shares_out() && fetches_.note_request(cache_id_of(cache.user), file, now_())) {
    announcer_.announce_soon();
  }
}

void CacheTeam::note_fetch_end(const Client& cache, const FileKey& file) {
  fetches_.note_end(cache_id_of(cache.user), file, now_());
}

void CacheTeam::note_served_fetches_changed() { announcer_.announce_soon(); }

void CacheTeam::note_holding(const Client& cache, const FileKey& file, bool is_held) {
  if (!is_held) fetches_.forget(cache_id_of(cache.user), file);
  announcer_.note_change(FileChange{CacheLogin{cache.serial}, file, is_held});
}

void CacheTeam::tell_remote(CacheId cache, const runtime::Expect& order) const {
  // An index that has restarted is two sites for a moment, with the same caches.
  for (const CacheRanking::Member& other : ranking_.others()) {
    if (other.id == cache) messenger_.send(other.site, FetchNote{cache, order});
  }
}

}  // namespace paddock::index_server
