#pragma once

#include "paddock/index_server/cluster/caches/fetch_tracker.hpp"
#include "paddock/index_server/cluster/link/site_messenger.hpp"
#include "paddock/index_server/state/catalog/catalog.hpp"
#include "paddock/index_server/state/clients/clients.hpp"
#include "paddock/index_server/state/local_caches.hpp"
#include "paddock/index_server/state/presence/presence.hpp"
#include "paddock/index_server/state/site_settings.hpp"
#include "paddock/index_server/timing.hpp"

namespace paddock::index_server {

/// Tells the other sites that this one is up, which caches it has, and what they hold.
class Announcer {
 public:
  static constexpr Duration period{500};

  Announcer(const Now& now, const SiteSettings& settings, const Presence& presence,
            const Clients& clients, const Catalog& catalog, const LocalCaches& caches,
            const SiteMessenger& messenger, const FetchTracker& fetches)
      : now_(now),
        settings_(settings),
        presence_(presence),
        clients_(clients),
        catalog_(catalog),
        caches_(caches),
        messenger_(messenger),
        fetches_(fetches) {}

  /// A cache that dials its index on loopback has no address that other sites could use. One at
  /// which a subscriber reached this machine is the best guess, and then that of the link to NATS.
  /// True if that changes the announcement.
  bool note_address_for_subscribers(Ipv4 address);
  void note_address_for_nats(Ipv4 address) { for_nats_ = address; }
  /// One that this machine dials other sites from.
  void note_outgoing_address(Ipv4 address);
  /// Where other sites reach the cache.
  Ipv4 address_of(const CacheStatus& cache) const;

  // For the next update.
  void note_change(const FileChange& change) {
    if (messenger_.is_on()) news_.files.push_back(change);
  }
  void note_change(const runtime::AddressHolder& holder) {
    if (messenger_.is_on()) news_.holders.push_back(holder);
  }

  /// But for the fetches.
  Announcement announcement() const;
  void announce_soon() { next_announcement_ = {}; }
  void note_snapshot_wanted() { is_snapshot_wanted_ = true; }
  void tick();

 private:
  std::vector<ServedFetch> served_fetches() const;
  void send_updates();
  void send_snapshot();

  const Now& now_;
  const SiteSettings& settings_;
  const Presence& presence_;
  const Clients& clients_;
  const Catalog& catalog_;
  const LocalCaches& caches_;
  const SiteMessenger& messenger_;
  const FetchTracker& fetches_;
  Ipv4 for_subscribers_;
  Ipv4 for_nats_;
  std::deque<Ipv4> outgoing_;
  /// What the other sites have yet to be told.
  SiteUpdate news_;
  std::uint64_t sequence_ = 0;
  /// For each cache, its login and whether it was alive and had room.
  std::vector<std::tuple<std::uint64_t, bool, bool>> last_outline_;
  TimePoint next_announcement_;
  bool is_snapshot_wanted_ = false;
  TimePoint next_snapshot_;
};

}  // namespace paddock::index_server
