#pragma once

#include <map>

#include "paddock/protocol/core/file.hpp"

namespace paddock::cache_peer {

/// Estimates the traffic that the cache has saved. A byte that it serves would otherwise have come
/// from where the cache got the file: over a subscriber's uplink, or over the transit link. What
/// the cache fetched is taken off, so the figures start out negative.
class Savings {
 public:
  void count_fetched(const protocol::FileKey& file, std::uint64_t bytes, bool from_outside);
  void count_served(const protocol::FileKey& file, std::uint64_t bytes);

  double outside_share(const protocol::FileKey& file) const;
  /// `bytes` is how much of the file the share stands for.
  void restore(const protocol::FileKey& file, double outside_share, std::uint64_t bytes);
  void forget(const protocol::FileKey& file) { origins_.erase(file); }

  std::int64_t uplink_bytes() const { return uplink_; }
  std::int64_t transit_bytes() const { return transit_; }

 private:
  /// In proportion.
  struct Origin {
    double outside = 0;
    double all = 0;
  };

  std::map<protocol::FileKey, Origin> origins_;
  std::int64_t uplink_ = 0;
  std::int64_t transit_ = 0;
};

}  // namespace paddock::cache_peer
