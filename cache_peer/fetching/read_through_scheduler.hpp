#pragma once

#include "paddock/cache_peer/fetching/fetcher.hpp"

namespace paddock::cache_peer {

/// Starts the fetches that the index wants for single askers, steers every fetch by what its askers
/// lack, and ends a read-through when they have all gone.
class ReadThroughScheduler {
 public:
  ReadThroughScheduler(const runtime::CacheConfig& config, Inventory& inventory,
                       const Fetcher& fetcher, protocol::Uploads& uploads, Transfers& transfers,
                       IndexLink& index, const CacheCounters& counters);

  void receive(const runtime::Expect& order, TimePoint now);
  /// Returns how soon to call it again.
  protocol::Duration steer();

 private:
  bool start(const runtime::Expect& order, TimePoint now);
  void steer(const FileKey& file, std::span<const protocol::Uploads::Asker> askers);
  bool is_wanted(const protocol::Uploads::Asker& asker) const;
  /// Forgets the files that the subscriber has taken or given up, or that have earned their place.
  void forget_ended(protocol::Ipv4 subscriber, std::vector<FileKey>& files) const;

  const runtime::CacheConfig& config_;
  Inventory& inventory_;
  const Fetcher& fetcher_;
  protocol::Uploads& uploads_;
  Transfers& transfers_;
  IndexLink& index_;
  const CacheCounters& counters_;
  std::map<protocol::Ipv4, std::vector<FileKey>> started_;
};

}  // namespace paddock::cache_peer
