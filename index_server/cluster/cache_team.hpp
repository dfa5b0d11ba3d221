#pragma once

#include "paddock/index_server/cluster/caches/cache_ranking.hpp"
#include "paddock/index_server/cluster/caches/fetch_tracker.hpp"
#include "paddock/index_server/cluster/caches/reported_supply.hpp"
#include "paddock/index_server/cluster/link/site_messenger.hpp"
#include "paddock/index_server/cluster/sites/announcer.hpp"
#include "paddock/index_server/requests/cluster_caches.hpp"
#include "paddock/index_server/state/local_caches.hpp"
#include "paddock/index_server/timing.hpp"

namespace paddock::index_server {

/// Answers the request handlers' questions about the caches of all sites.
class CacheTeam final : public ClusterCaches {
 public:
  CacheTeam(const Now& now, const LocalCaches& caches, const SiteMessenger& messenger,
            const CacheRanking& ranking, FetchTracker& fetches,
            const ReportedSupply& reported_supply, Announcer& announcer)
      : ClusterCaches(ranking.extent()),
        now_(now),
        caches_(caches),
        messenger_(messenger),
        ranking_(ranking),
        fetches_(fetches),
        reported_supply_(reported_supply),
        announcer_(announcer) {}

  std::vector<CacheId> ranking_for(const FileKey& file) const override;
  bool serves(const FileKey& file) const override;
  std::size_t count_remote_copies(const FileKey& file) const override;
  void add_remote_holders(const Client& asker, const FileKey& file,
                          std::vector<Holder>& holders) const override;
  Supply reported_supply(const FileKey& file) const override;
  bool is_behind_another(const Client& cache, const FileKey& file) const override;
  bool should_wait(const Client& cache, const FileKey& file, bool has_holders) const override;
  void note_source_request(const Client& cache, const FileKey& file) override;
  void note_fetch_end(const Client& cache, const FileKey& file) override;
  void note_served_fetches_changed() override;
  void note_holding(const Client& cache, const FileKey& file, bool is_held) override;
  void tell_remote(CacheId cache, const runtime::Expect& order) const override;

 private:
  const Now& now_;
  const LocalCaches& caches_;
  const SiteMessenger& messenger_;
  const CacheRanking& ranking_;
  FetchTracker& fetches_;
  const ReportedSupply& reported_supply_;
  Announcer& announcer_;
};

}  // namespace paddock::index_server
