#pragma once

#include "paddock/index_server/core/directory.hpp"

namespace paddock::index_server {

/// Tells the other sites that this one is up, which caches it has, and what they hold.
class Announcer {
 public:
  static constexpr Duration period{500};

  explicit Announcer(Directory& directory) : directory_(directory) {}

  /// A cache that dials its index on loopback has no address that other sites could use. One at
  /// which a subscriber reached this machine is the best guess, and then that of the link to NATS.
  void note_address_for_subscribers(Ipv4 address);
  void note_address_for_nats(Ipv4 address) { for_nats_ = address; }
  /// One that this machine dials other sites from.
  void note_outgoing_address(Ipv4 address);
  /// Where other sites reach the cache.
  Ipv4 address_of(const CacheStatus& cache) const;

  /// But for the fetches.
  Announcement announcement() const;
  void announce_soon() { next_announcement_ = {}; }
  void note_snapshot_wanted() { is_snapshot_wanted_ = true; }
  void tick();

 private:
  std::vector<ServedFetch> served_fetches() const;
  void send_updates();
  void send_snapshot();

  Directory& directory_;
  Ipv4 for_subscribers_;
  Ipv4 for_nats_;
  std::deque<Ipv4> outgoing_;
  std::uint64_t sequence_ = 0;
  /// For each cache, its login and whether it was alive and had room.
  std::vector<std::tuple<std::uint64_t, bool, bool>> last_outline_;
  TimePoint next_announcement_;
  bool is_snapshot_wanted_ = false;
  TimePoint next_snapshot_;
};

}  // namespace paddock::index_server
