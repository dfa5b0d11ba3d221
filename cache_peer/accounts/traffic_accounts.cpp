#include "paddock/cache_peer/accounts/traffic_accounts.hpp"

#include "paddock/runtime/text/timestamp.hpp"

namespace paddock::cache_peer {

void TrafficAccounts::count_sent(const protocol::PeerKey& to, const protocol::FileKey& file,
                                 const protocol::Library::Sent& sent) {
  if (access_.is_cache(to)) return counters_.sent_to_caches_bytes.add(sent.new_bytes);
  if (!access_.is_local_subscriber(to.address))
    counters_.served_to_other_sites_bytes.add(sent.new_bytes);
  savings_.count_served(file, sent.new_bytes);
  meter_.count_sent(to.address, sent.new_bytes, runtime::wall_clock());
  counters_.served_bytes.add(sent.new_bytes);
  counters_.served_wire_bytes.add(sent.wire_bytes);
}

void TrafficAccounts::count_received(const protocol::PeerKey& from, const protocol::FileKey& file,
                                     protocol::ByteRange range) {
  if (access_.is_cache(from)) return counters_.taken_from_caches_bytes.add(range.length());
  const bool is_subscriber = access_.is_subscriber(from.address);
  counters_.fetched_bytes.add(range.length());
  savings_.count_fetched(file, range.length(), !is_subscriber);
  if (is_subscriber) meter_.note_received(from.address, file, range);
}

void TrafficAccounts::credit_part(const protocol::FileKey& file, protocol::PartIndex part) {
  meter_.credit_part(file, part, runtime::wall_clock());
}

void TrafficAccounts::forget(const protocol::FileKey& file) {
  savings_.forget(file);
  meter_.void_file(file);
}

}  // namespace paddock::cache_peer
