#pragma once

#include "paddock/cache_peer/accounts/savings.hpp"
#include "paddock/cache_peer/accounts/usage_meter.hpp"
#include "paddock/cache_peer/metrics/cache_counters.hpp"
#include "paddock/cache_peer/network/access_list.hpp"

namespace paddock::cache_peer {

/// Books each byte that moves over eD2k, by who is at the other end: in the metrics, the savings
/// and the subscriber's usage.
class TrafficAccounts {
 public:
  TrafficAccounts(const AccessList& access, const CacheCounters& counters, UsageMeter& meter)
      : access_(access), counters_(counters), meter_(meter) {}

  void count_sent(const protocol::PeerKey& to, const protocol::FileKey& file,
                  const protocol::Library::Sent& sent);
  void count_received(const protocol::PeerKey& from, const protocol::FileKey& file,
                      protocol::ByteRange range);
  void credit_part(const protocol::FileKey& file, protocol::PartIndex part);
  void void_part(const protocol::FileKey& file, protocol::PartIndex part) {
    meter_.void_part(file, part);
  }
  void forget(const protocol::FileKey& file);

  Savings& savings() { return savings_; }

 private:
  const AccessList& access_;
  const CacheCounters& counters_;
  UsageMeter& meter_;
  Savings savings_;
};

}  // namespace paddock::cache_peer
