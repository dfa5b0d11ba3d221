#include "paddock/cache_peer/accounts/usage_meter.hpp"

namespace paddock::cache_peer {

using protocol::FileKey;
using runtime::SubscriberName;
using runtime::UsageRecord;
using std::chrono::sys_seconds;

void UsageMeter::set_holder(const runtime::AddressHolder& holder) {
  if (holder.imsi.empty() && holder.msisdn.empty()) {
    holders_.erase(holder.address);
  } else {
    holders_[holder.address] = SubscriberName::of(holder.address, holder.imsi, holder.msisdn);
  }
}

void UsageMeter::count_sent(protocol::Ipv4 to, std::uint64_t bytes, sys_seconds now) {
  if (bytes > 0) record_of(holder_of(to), now).bytes_from_cache += bytes;
}

void UsageMeter::note_received(protocol::Ipv4 from, const FileKey& file,
                               protocol::ByteRange range) {
  unproven_[file][protocol::part_at(range.start)][holder_of(from)] += range.length();
}

void UsageMeter::credit_part(const FileKey& file, protocol::PartIndex part, sys_seconds now) {
  for (const auto& [giver, bytes] : unproven_[file][part])
    record_of(giver, now).bytes_to_cache += bytes;
  void_part(file, part);
}

void UsageMeter::void_part(const FileKey& file, protocol::PartIndex part) {
  auto& parts = unproven_[file];
  parts.erase(part);
  if (parts.empty()) void_file(file);
}

std::vector<UsageRecord> UsageMeter::take() {
  std::vector<UsageRecord> records;
  for (auto& [key, record] : std::exchange(counted_, {})) records.push_back(std::move(record));
  return records;
}

void UsageMeter::put_back(std::span<const UsageRecord> records) {
  for (const UsageRecord& record : records) {
    UsageRecord& counted = record_of(record.subscriber, record.start);
    counted.bytes_from_cache += record.bytes_from_cache;
    counted.bytes_to_cache += record.bytes_to_cache;
  }
}

SubscriberName UsageMeter::holder_of(protocol::Ipv4 address) const {
  const auto found = holders_.find(address);
  return found == holders_.end() ? SubscriberName::of(address) : found->second;
}

UsageRecord& UsageMeter::record_of(const SubscriberName& who, sys_seconds time) {
  const sys_seconds start = time - time.time_since_epoch() % period_;
  return counted_.try_emplace({start, who}, UsageRecord{start, start + period_, who}).first->second;
}

}  // namespace paddock::cache_peer
