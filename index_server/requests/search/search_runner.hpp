#pragma once

#include <deque>
#include <map>

#include "paddock/index_server/requests/cluster_caches.hpp"
#include "paddock/index_server/requests/crawler_link.hpp"
#include "paddock/index_server/requests/remote_sites.hpp"
#include "paddock/index_server/requests/search/scan.hpp"
#include "paddock/index_server/state/catalog/catalog.hpp"
#include "paddock/index_server/state/counters.hpp"
#include "paddock/index_server/state/publication_checks.hpp"
#include "paddock/index_server/state/remote_files.hpp"
#include "paddock/index_server/state/rules/rules.hpp"
#include "paddock/index_server/timing.hpp"
#include "paddock/runtime/config/index_config.hpp"
#include "paddock/runtime/ipc/crawler_messages.hpp"

namespace paddock::index_server {

/// Runs searches: in the catalog, and where that finds too little, at the other sites and then
/// through the crawler.
class SearchRunner {
 public:
  static constexpr std::size_t page_size = 200;

  struct Order {
    std::size_t limit = page_size;
    /// The files of earlier pages. With these, the crawler is not asked.
    std::span<const FileId> skipped;
    /// The asker takes results in instalments, so those from the catalog need not wait.
    bool in_instalments = false;
    /// Called once, or with instalments up to twice. It must not start or end a search.
    std::function<void(const Page&)> deliver;
    bool is_for_this_site_alone = false;
  };

  SearchRunner(const Now& now, const Wake& wake, const runtime::IndexConfig& config,
               const IndexCounters& counters, const Rules& rules, const Catalog& catalog,
               RemoteSources& remote, PublicationChecks& publication_checks,
               const ClusterCaches& all_caches, RemoteSites& remote_sites,
               const CrawlerLink& crawler)
      : now_(now),
        wake_(wake),
        config_(config),
        counters_(counters),
        rules_(rules),
        catalog_(catalog),
        remote_(remote),
        publication_checks_(publication_checks),
        all_caches_(all_caches),
        remote_sites_(remote_sites),
        crawler_(crawler) {}

  /// Nothing if the answer has been delivered already.
  std::optional<runtime::SearchId> start(const protocol::SearchExpression& expression, Order order);
  /// Delivers what a search has so far, unless it has ended.
  void finish(runtime::SearchId id);
  void cancel(runtime::SearchId id) {
    open_.erase(id);
    held_.erase(id);
  }

  void receive(runtime::SearchAnswer answer);
  std::size_t scanning_count() const { return scanning_.size(); }

  /// Ends the searches that are out of time, or wait for a crawler that is gone.
  void tick();
  /// One step of one costly search. False if there is none.
  bool work();

 private:
  struct Open {
    protocol::SearchExpression expression;
    Order order;
    TimePoint deadline;
    /// Set until the catalog has been searched.
    std::optional<Scan> scan;
    bool may_go_further = true;
    /// With this many results it goes no further.
    std::size_t enough = 0;
    bool is_asking_sites = false;
    std::vector<FileRecord> local;
    absl::flat_hash_map<FileKey, FileRecord> elsewhere;
    absl::flat_hash_map<FileKey, FileRecord> outside;
  };

  /// A search for a publication, while the cache checks that with its owner.
  struct Held {
    protocol::SearchExpression expression;
    Order order;
    PublicationChecks::Wait wait;
  };

  std::optional<runtime::SearchId> run(runtime::SearchId id,
                                       const protocol::SearchExpression& expression, Order order);
  void release(runtime::SearchId id);
  /// Has the first page also list the publications that the catalog knows by another's name.
  void add_twins(const protocol::SearchExpression& expression, Order& order) const;
  std::size_t enough_for(const Plan& plan) const;
  bool needs_more(const Plan& plan, const Page& page) const;
  void look_further(runtime::SearchId id, Open& search, const Page& local);
  void take_from_site(runtime::SearchId id, std::vector<FileRecord>& files);
  void settle_with_sites(runtime::SearchId id);
  Page merged(Open& search) const;

  const Now& now_;
  const Wake& wake_;
  const runtime::IndexConfig& config_;
  const IndexCounters& counters_;
  const Rules& rules_;
  const Catalog& catalog_;
  RemoteSources& remote_;
  PublicationChecks& publication_checks_;
  const ClusterCaches& all_caches_;
  RemoteSites& remote_sites_;
  const CrawlerLink& crawler_;
  std::map<runtime::SearchId, Open> open_;
  std::map<runtime::SearchId, Held> held_;
  /// Whose turn it is. May name searches that have ended.
  std::deque<runtime::SearchId> scanning_;
  std::uint32_t last_id_ = 0;
};

}  // namespace paddock::index_server
