#pragma once

#include "paddock/sim/overlay/cache_group.hpp"
#include "paddock/sim/overlay/figures.hpp"
#include "paddock/sim/overlay/network/network_model.hpp"
#include "paddock/sim/overlay/network/overlay.hpp"

namespace paddock::sim::overlay {

enum class Caching : std::uint8_t { none, independent, top };

std::string to_string(Caching caching);

struct LookupFigures {
  /// Of the lookups that were answered, in seconds.
  Figure latency;
  Figure latency_p95;
  Figure failure_ratio;
  /// The share of lookups that failed because no peer that was up had the file.
  Figure lost_ratio;
  Figure hit_ratio;
  /// For each lookup, with those that fill the caches.
  Figure messages;
  /// The busiest peer's load over the mean, averaged over the intervals.
  Figure message_imbalance;
  Figure upload_imbalance;
  /// The same for the hits of the caches alone.
  Figure cache_imbalance;
  Figure copies_per_file;
};

/// What each peer has done in the present interval.
class PeerLoad {
 public:
  void add(PeerId peer, std::uint32_t amount) {
    if (peer >= amounts_.size()) amounts_.resize(peer + 1);
    amounts_[peer] += amount;
  }
  void close_interval(std::size_t peers);
  [[nodiscard]] Figure imbalance() const { return mean_if_any(imbalances_); }

 private:
  std::vector<std::uint64_t> amounts_;
  Sample imbalances_;
};

/// One peer's search for a file. Each way of caching may need the overlay's answer, which is the
/// same for all, so it is worked out once.
class FileLookup {
 public:
  FileLookup(const Peers& peers, Overlay& overlay, PeerId origin, Key file)
      : overlay_(overlay), origin_(origin), file_(file), cost_(peers) {}

  [[nodiscard]] PeerId origin() const { return origin_; }
  [[nodiscard]] Key file() const { return file_; }
  /// Adds the overlay's lookup to `cost`, and gives the peer that answered.
  std::optional<PeerId> ask_overlay(OperationCost& cost);

 private:
  Overlay& overlay_;
  PeerId origin_;
  Key file_;
  OperationCost cost_;
  bool asked_ = false;
  std::optional<PeerId> keeper_;
};

/// Lookups under one way of caching, and their figures. A peer asks its nearest cache, which under
/// Top Caching asks the file's first winner. If no cache has the file, the peer asks the overlay.
class LookupRun {
 public:
  LookupRun(const NetworkModel& model, Caching caching, const Peers& peers, Overlay& overlay);

  /// Without caching they are never asked. A cache's id is its peer's.
  CacheGroup& caches() { return caches_; }
  void add_cache(PeerId peer);

  /// Until this is called, lookups only warm the caches up.
  void start_measuring() { measuring_ = true; }
  void look_up(FileLookup& search, PeerId nearest_cache, Time time);
  void close_interval();
  [[nodiscard]] LookupFigures figures();

 private:
  /// Gives the cache that serves the file, if one does.
  std::optional<PeerId> ask_caches(const FileLookup& search, PeerId home, Time time,
                                   OperationCost& cost);
  bool fill(const Fill& fill);
  void charge(const OperationCost& cost, std::optional<PeerId> uploader);

  const NetworkModel& model_;
  Caching caching_;
  const Peers& peers_;
  Overlay& overlay_;
  CacheGroup caches_;

  bool measuring_ = false;
  double lookups_ = 0;
  double hits_ = 0;
  double lost_ = 0;
  double messages_ = 0;
  std::vector<std::uint64_t> latencies_;
  PeerLoad message_load_;
  PeerLoad upload_load_;
  PeerLoad cache_load_;
};

}  // namespace paddock::sim::overlay
