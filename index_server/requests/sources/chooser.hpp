#pragma once

#include <random>

#include "paddock/index_server/requests/cluster_caches.hpp"
#include "paddock/index_server/requests/remote_sites.hpp"
#include "paddock/index_server/state/catalog/catalog.hpp"
#include "paddock/index_server/state/clients/client_filter.hpp"
#include "paddock/index_server/state/clients/clients.hpp"
#include "paddock/index_server/state/local_caches.hpp"
#include "paddock/index_server/state/remote_files.hpp"
#include "paddock/index_server/state/rules/rules.hpp"
#include "paddock/index_server/timing.hpp"
#include "paddock/index_server/vocabulary.hpp"
#include "paddock/runtime/config/index_config.hpp"

namespace paddock::index_server {

struct Choice {
  std::vector<Source> sources;
  /// How many of them the asker can reach.
  std::size_t usable = 0;
  /// A cache has the file, or a fetch of it that moves.
  bool has_cache = false;
  /// The first that is listed.
  std::optional<Holder> cache;
  /// Any others are being kept from the asker.
  bool is_hiding = false;
};

/// Decides which sources anyone is told of, whatever the path.
class SourceChooser {
 public:
  static constexpr std::size_t most_sources = 200;

  SourceChooser(const Now& now, const protocol::RandomSource& random,
                const runtime::IndexConfig& config, const Rules& rules, const ClientFilter& filter,
                const Clients& clients, const Catalog& catalog, const RemoteSources& remote,
                const LocalCaches& caches, const ClusterCaches& all_caches,
                const RemoteSites& remote_sites)
      : now_(now),
        random_(random),
        config_(config),
        rules_(rules),
        filter_(filter),
        clients_(clients),
        catalog_(catalog),
        remote_(remote),
        caches_(caches),
        all_caches_(all_caches),
        remote_sites_(remote_sites) {}

  /// For an answer or a push. `id` is the file's in the catalog, or FileId::none.
  Choice choose_for_list(const Client& asker, const FileKey& file, FileId id);
  /// The source that a search result names: the cache, or a subscriber that can be dialled.
  std::optional<Source> choose_for_result(const Client& asker, FileId id);

  /// Failing that: another site's cache, or else the subscriber there whom `result` names.
  std::optional<Source> choose_remote(const Client& asker, const FileRecord& result);

  /// The cache here that would read the file through for the asker, if any would.
  /// `can_reach_sources` says whether the asker has a source without it.
  const CacheStatus* reader_for(const Client& asker, const FileKey& file,
                                bool can_reach_sources) const;
  /// For another site, which does its own hiding: subscribers alone, each with its user hash.
  std::vector<Source> choose_for_site(const FileKey& file, FileId id, std::size_t limit);

  /// A client as `asker` must dial it.
  Source source_for(const Client& asker, const Client& client) const;

 private:
  struct Selection {
    std::size_t limit = most_sources;
    bool only_dialable = false;
    std::span<const RemoteFiles::Entry> elsewhere;
    std::span<const RemoteFiles::Entry> outside;
  };

  static std::mt19937_64 seeded_generator(const protocol::RandomSource& random);
  void choose(const Client& asker, const FileKey& key, FileId id, const Selection& selection,
              Choice& choice);
  void find_holders(const Client& asker, const FileKey& key, FileId id);
  void find_holders_here(const Client& asker, const FileKey& key, FileId id);

  std::optional<Source> reader_for_result(const Client& asker, const FileKey& file) const;
  bool must_wait_for_caches(const Client& cache, const FileKey& key) const;
  void rank_holders(const FileKey& key);
  bool is_unserved(const Client& asker, const FileKey& file) const;
  void list_holders(const Selection& selection, Choice& choice) const;
  void draw(const Client& asker, std::span<const Holding> pool, std::size_t limit, Choice& choice);
  void draw_remote(const Client& asker, std::span<const RemoteFiles::Entry> pool,
                   const Selection& selection, Choice& choice);
  template <class Take>
  void in_random_order(std::size_t count, Take&& take);

  const Now& now_;
  const protocol::RandomSource& random_;
  const runtime::IndexConfig& config_;
  const Rules& rules_;
  const ClientFilter& filter_;
  const Clients& clients_;
  const Catalog& catalog_;
  const RemoteSources& remote_;
  const LocalCaches& caches_;
  const ClusterCaches& all_caches_;
  const RemoteSites& remote_sites_;
  std::mt19937_64 generator_ = seeded_generator(random_);
  /// 0, 1, 2 and so on between draws.
  std::vector<std::uint32_t> order_;
  std::vector<std::uint32_t> swapped_;
  /// Slow sources that were drawn, and wait for the room that fast ones leave.
  std::vector<Holding> slow_;
  std::vector<Holder> holders_;
  Choice scratch_;
};

}  // namespace paddock::index_server
