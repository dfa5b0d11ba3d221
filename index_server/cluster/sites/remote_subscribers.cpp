#include "paddock/index_server/cluster/sites/remote_subscribers.hpp"

namespace paddock::index_server {

void RemoteSubscribers::take(SiteId site, std::span<const runtime::AddressHolder> holders) {
  Bytes messages;
  for (const runtime::AddressHolder& holder : holders) {
    Entry& entry = entries_[holder.address];
    if (entry.holder != holder) append(messages, holder);
    entry = {holder, site, snapshots_[site]};
    if (holder.imsi.empty() && holder.msisdn.empty()) entries_.erase(holder.address);
  }
  if (!messages.empty()) caches_.tell_all(messages);
}

void RemoteSubscribers::finish_snapshot(SiteId site) {
  Bytes messages;
  absl::erase_if(entries_, [&, latest = snapshots_[site]](const auto& entry) {
    if (entry.second.site != site || entry.second.snapshot == latest) return false;
    append(messages, {entry.first});
    return true;
  });
  if (!messages.empty()) caches_.tell_all(messages);
}

void RemoteSubscribers::forget(SiteId site) {
  start_snapshot(site);
  finish_snapshot(site);
  snapshots_.erase(site);
}

void RemoteSubscribers::introduce_to(const Client& cache) const {
  Bytes messages;
  for (const auto& [address, entry] : entries_) append(messages, entry.holder);
  if (!messages.empty()) cache.link->send(std::move(messages));
}

void RemoteSubscribers::append(Bytes& messages, const runtime::AddressHolder& holder) const {
  // This site's gateway knows best who has an address here.
  if (presence_.find(holder.address) == nullptr) protocol::append(messages, encode(holder));
}

}  // namespace paddock::index_server
