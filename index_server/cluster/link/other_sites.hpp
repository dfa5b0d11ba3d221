#pragma once

#include <set>

#include "paddock/index_server/cluster/link/announcer.hpp"
#include "paddock/index_server/cluster/link/guests.hpp"
#include "paddock/index_server/sources/pushes.hpp"

namespace paddock::index_server {

/// Follows what the other sites announce, and keeps the roster of their caches.
class OtherSites {
 public:
  /// Long enough for a site to move to another NATS server.
  static constexpr Duration longest_silence = 6 * Announcer::period;
  /// How long a site that is away is remembered.
  static constexpr Duration memory = std::chrono::hours(24);

  struct Sighting {
    Announcement announcement;
    TimePoint time;
    /// Nothing while it is away.
    std::optional<SiteId> id;
  };

  OtherSites(Directory& directory, Pushes& pushes) : directory_(directory), pushes_(pushes) {}

  void receive(SiteId from, Announcement announcement);
  void receive(SiteId from, const Stock& stock);
  void remove(SiteId id, std::string_view why);
  /// Takes the stored record of a site, which may have left before this index started. Throws
  /// DecodeError.
  void remember(ByteView record, TimePoint time) { remember(read_site_record(record), time); }
  void tick();

  /// A cache is used only while it can be dialled from here, whatever NATS says of it.
  std::set<Endpoint> endpoints_to_probe() const;
  void set_reachable(Endpoint cache, bool is_reachable);
  bool is_reachable(Endpoint cache) const;

  /// Those that are up and those that are away, by name.
  std::vector<Sighting> sightings() const;
  /// The sites that are up and have this address among their subscribers.
  std::vector<SiteId> sites_of(Ipv4 subscriber) const;
  /// Tells a cache that has logged in who has the other sites' addresses.
  void introduce_holders(const Client& cache) const { guests_.introduce_to(cache); }

 private:
  using Holdings = std::map<CacheLogin, FileSet>;

  struct Site {
    Announcement announcement;
    TimePoint heard;
    /// Put off only while its holdings are known to be current.
    TimePoint deadline;
    bool was_overdue = false;
    /// That of the last Stock that was taken. Nothing before the first snapshot.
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
  void take_update(SiteId id, Site& site, const Stock& update);
  void take_snapshot_part(SiteId id, Site& site, const Stock& part);
  void replace_holdings(Site& site, Holdings holdings);
  void replace_fetches(Site& site, const std::vector<ServedFetch>& served);
  void remember(Announcement announcement, TimePoint time);
  void forget_guests();
  void review_caches(Site& site);
  void update_roster();
  void warn_of_twins(const Announcement& arrival) const;

  Directory& directory_;
  Pushes& pushes_;
  std::map<SiteId, Site> sites_;
  std::map<std::string, Sighting> remembered_;
  std::set<Endpoint> reachable_;
  Guests guests_{directory_};
  /// The names of the sites that have gone, and whose guests are still known.
  std::map<SiteId, std::string> gone_;
};

}  // namespace paddock::index_server
