#pragma once

#include <absl/container/flat_hash_map.h>

#include <map>

#include "paddock/runtime/ipc/cache_messages.hpp"
#include "paddock/runtime/usage/usage_store.hpp"

namespace paddock::cache_peer {

/// Counts each subscriber's bytes by period, in memory. Bytes go to whoever has the address when
/// they move.
class UsageMeter {
 public:
  /// Periods start at multiples of this, counted from 1970.
  explicit UsageMeter(std::chrono::seconds period) : period_(period) {}

  void set_holder(const runtime::AddressHolder& holder);
  void forget_holders() { holders_.clear(); }

  void count_sent(protocol::Ipv4 to, std::uint64_t bytes, std::chrono::sys_seconds now);

  // Giving is rewarded, so it counts only once the part has proved sound.
  void note_received(protocol::Ipv4 from, const protocol::FileKey& file, protocol::ByteRange range);
  void credit_part(const protocol::FileKey& file, protocol::PartIndex part,
                   std::chrono::sys_seconds now);
  void void_part(const protocol::FileKey& file, protocol::PartIndex part);
  void void_file(const protocol::FileKey& file) { unproven_.erase(file); }

  /// What has been counted since the last call.
  std::vector<runtime::UsageRecord> take();
  /// Records that could not be stored.
  void put_back(std::span<const runtime::UsageRecord> records);

 private:
  using Givers = std::map<runtime::SubscriberName, std::uint64_t>;

  runtime::SubscriberName holder_of(protocol::Ipv4 address) const;
  runtime::UsageRecord& record_of(const runtime::SubscriberName& who,
                                  std::chrono::sys_seconds time);

  std::chrono::seconds period_;
  absl::flat_hash_map<protocol::Ipv4, runtime::SubscriberName> holders_;
  std::map<std::pair<std::chrono::sys_seconds, runtime::SubscriberName>, runtime::UsageRecord>
      counted_;
  std::map<protocol::FileKey, std::map<protocol::PartIndex, Givers>> unproven_;
};

}  // namespace paddock::cache_peer
