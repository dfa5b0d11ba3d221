#pragma once

#include <deque>

#include "paddock/index_server/requests/cluster_caches.hpp"
#include "paddock/index_server/requests/crawler_link.hpp"
#include "paddock/index_server/requests/remote_sites.hpp"
#include "paddock/index_server/requests/sources/pushes.hpp"
#include "paddock/index_server/state/catalog/catalog.hpp"
#include "paddock/index_server/state/local_caches.hpp"
#include "paddock/index_server/state/remote_files.hpp"
#include "paddock/index_server/timing.hpp"
#include "paddock/runtime/config/index_config.hpp"
#include "paddock/runtime/ipc/crawler_messages.hpp"

namespace paddock::index_server {

/// A lookup has found sources for the file, or has ended.
using OnLookupResult = std::function<void(const FileKey&)>;

/// Asks the other sites, and then the crawler, for the sources of files that have few here.
class RemoteSourceFinder {
 public:
  RemoteSourceFinder(const Now& now, const runtime::IndexConfig& config, const Catalog& catalog,
                     RemoteSources& remote, LocalCaches& caches, const ClusterCaches& all_caches,
                     RemoteSites& remote_sites, OnLookupResult on_lookup_result,
                     const CrawlerLink& crawler, Pushes& pushes)
      : now_(now),
        config_(config),
        catalog_(catalog),
        remote_(remote),
        caches_(caches),
        all_caches_(all_caches),
        remote_sites_(remote_sites),
        on_lookup_result_(std::move(on_lookup_result)),
        crawler_(crawler),
        pushes_(pushes) {}

  /// False if nobody is being asked.
  bool start(const FileKey& file, bool is_cached) {
    return (remote_sites_.exist() && ask_sites(file)) || (!is_cached && ask_crawler(file));
  }
  void receive(const runtime::SourcesAnswer& answer);

  /// For one that starts now.
  TimePoint deadline() const { return lookup_deadline(now_(), config_, remote_sites_); }
  bool has_crawler() const { return crawler_.can_ask(); }
  bool is_asking_sites(const FileKey& file) const { return open_at_sites_.contains(file); }

  void tick();

 private:
  void ask_about_scarce_files();
  bool ask_sites(const FileKey& file);
  void take_from_site(const FileKey& file, std::string name, std::span<const Source> sources);
  void settle_with_sites(const FileKey& file);
  bool ask_crawler(const FileKey& file);

  const Now& now_;
  const runtime::IndexConfig& config_;
  const Catalog& catalog_;
  RemoteSources& remote_;
  LocalCaches& caches_;
  const ClusterCaches& all_caches_;
  RemoteSites& remote_sites_;
  OnLookupResult on_lookup_result_;
  const CrawlerLink& crawler_;
  Pushes& pushes_;
  /// The files that the other sites are being asked about, and those that they have just answered
  /// for, with the time at which they may be asked again.
  absl::flat_hash_set<FileKey> open_at_sites_;
  absl::flat_hash_set<FileKey> settled_at_sites_;
  std::deque<std::pair<TimePoint, FileKey>> settled_until_;
  absl::flat_hash_set<FileKey> scarce_;
};

}  // namespace paddock::index_server
