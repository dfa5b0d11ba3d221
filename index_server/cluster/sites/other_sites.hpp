#pragma once

#include <set>

#include "paddock/index_server/cluster/caches/cache_ranking.hpp"
#include "paddock/index_server/cluster/caches/fetch_tracker.hpp"
#include "paddock/index_server/cluster/link/site_messenger.hpp"
#include "paddock/index_server/cluster/sites/announcer.hpp"
#include "paddock/index_server/cluster/sites/remote_subscribers.hpp"
#include "paddock/index_server/requests/sources/pushes.hpp"
#include "paddock/index_server/state/local_caches.hpp"
#include "paddock/index_server/state/site_settings.hpp"
#include "paddock/index_server/timing.hpp"
#include "paddock/runtime/system/log.hpp"

namespace paddock::index_server {

/// Follows what the other sites announce, and keeps the list of their caches.
class OtherSites {
 public:
  /// Long enough for a site to move to another NATS server.
  static constexpr Duration longest_silence = 6 * Announcer::period;

  struct KnownSite {
    Announcement announcement;
    TimePoint time;
    /// Nothing while it is away.
    std::optional<SiteId> id;
  };

  OtherSites(const Now& now, runtime::Log& log, const SiteSettings& settings,
             const LocalCaches& caches, SiteMessenger& messenger, CacheRanking& ranking,
             FetchTracker& fetches, Pushes& pushes, RemoteSubscribers& remote_subscribers)
      : now_(now),
        log_(log),
        settings_(settings),
        caches_(caches),
        messenger_(messenger),
        ranking_(ranking),
        fetches_(fetches),
        pushes_(pushes),
        remote_subscribers_(remote_subscribers) {}

  void receive(SiteId from, Announcement announcement);
  void receive(SiteId from, const SiteUpdate& update);
  void remove(SiteId id, std::string_view why);
  /// A site may have left before this index started.
  void remember(Announcement announcement, TimePoint time);
  void tick();

  /// A cache is used only while it can be dialled from here, whatever NATS says of it.
  std::set<Endpoint> endpoints_to_probe() const;
  void set_reachable(Endpoint cache, bool is_reachable);
  bool is_reachable(Endpoint cache) const;

  /// Those that are up and those that are away, by name.
  std::vector<KnownSite> known_sites() const;
  /// The sites that are up and have this address among their subscribers.
  std::vector<SiteId> sites_of(Ipv4 subscriber) const;
  /// Tells a cache that has logged in who has the other sites' addresses.
  void introduce_holders(const Client& cache) const { remote_subscribers_.introduce_to(cache); }

 private:
  using Holdings = std::map<CacheLogin, FileSet>;

  struct Site {
    Announcement announcement;
    TimePoint heard;
    /// Put off only while its holdings are known to be current.
    TimePoint deadline;
    bool was_overdue = false;
    /// That of the last SiteUpdate that was taken. Nothing before the first snapshot.
    std::optional<std::uint64_t> sequence;
    TimePoint next_wish;
    Holdings holdings;
    std::map<CacheLogin, FetchTable> fetches;
    /// The caches whose files are being listed.
    std::set<CacheLogin> serving;
    Holdings snapshot;
    std::uint32_t next_part = 0;
  };

  void want_snapshot(SiteId id, Site& site);
  void take_update(SiteId id, Site& site, const SiteUpdate& update);
  void take_snapshot_part(SiteId id, Site& site, const SiteUpdate& part);
  void replace_holdings(Site& site, Holdings holdings);
  void replace_fetches(Site& site, const std::vector<ServedFetch>& served);
  void forget_subscribers();
  void review_caches(Site& site);
  void update_ranking();
  void warn_of_twins(const Announcement& arrival) const;

  const Now& now_;
  runtime::Log& log_;
  const SiteSettings& settings_;
  const LocalCaches& caches_;
  SiteMessenger& messenger_;
  CacheRanking& ranking_;
  FetchTracker& fetches_;
  Pushes& pushes_;
  RemoteSubscribers& remote_subscribers_;
  std::map<SiteId, Site> sites_;
  std::map<std::string, KnownSite> remembered_;
  std::set<Endpoint> reachable_;

  /// The names of the sites that have gone, and whose subscribers are still known.
  std::map<SiteId, std::string> gone_;
};

}  // namespace paddock::index_server
