#include "paddock/index_server/cluster/sites/announcer.hpp"

#include "paddock/runtime/system/version.hpp"

namespace paddock::index_server {
namespace {

bool is_routable(Ipv4 address) { return !address.is_unspecified() && !address.is_loopback(); }

/// Into at least one part, each of which fits a message.
std::vector<SiteUpdate> in_parts(SiteUpdate whole) {
  std::vector<SiteUpdate> parts(1);
  const auto last_with_room = [&]() -> SiteUpdate& {
    const SiteUpdate& last = parts.back();
    if (last.files.size() + last.holders.size() >= SiteUpdate::most_entries) parts.emplace_back();
    return parts.back();
  };
  for (const FileChange& change : whole.files) last_with_room().files.push_back(change);
  for (auto& holder : whole.holders) last_with_room().holders.push_back(std::move(holder));
  return parts;
}

}  // namespace

bool Announcer::note_address_for_subscribers(Ipv4 address) {
  return !is_routable(for_subscribers_) && std::exchange(for_subscribers_, address) != address;
}

void Announcer::note_outgoing_address(Ipv4 address) {
  constexpr std::size_t most_outgoing = 16;
  if (std::ranges::find(outgoing_, address) != outgoing_.end()) return;
  if (outgoing_.size() == most_outgoing) outgoing_.pop_front();
  outgoing_.push_back(address);
}

Ipv4 Announcer::address_of(const CacheStatus& cache) const {
  const Ipv4 listen = settings_.index.listen.address;
  if (!listen.is_unspecified()) return cache.address_for(listen);
  for (const Ipv4 address : {for_subscribers_, for_nats_}) {
    if (is_routable(address)) return cache.address_for(address);
  }
  return cache.address_for(protocol::localhost);
}

Announcement Announcer::announcement() const {
  Announcement site{.name = settings_.name,
                    .version = std::string(runtime::version()),
                    .sequence = sequence_,
                    .clients = clients_.subscriber_count(),
                    .files = catalog_.file_count(),
                    .subscribers = settings_.subscribers,
                    .addresses = {for_subscribers_, for_nats_}};
  for (const CacheStatus& cache : caches_) {
    if (cache.client == nullptr) continue;
    const Client& client = *cache.client;
    site.caches.push_back({.login = CacheLogin{client.serial},
                           .user = client.user,
                           .endpoint = {address_of(cache), client.port},
                           .crypt = client.features.crypt,
                           .is_alive = cache.is_alive,
                           .files = catalog_.share_of(client.slot).size(),
                           .state = cache.state});
    site.addresses.insert(site.addresses.end(), {address_of(cache), client.address});
  }
  site.addresses.insert(site.addresses.end(), outgoing_.begin(), outgoing_.end());
  std::erase(site.addresses, Ipv4());
  std::ranges::sort(site.addresses);
  site.addresses.erase(std::unique(site.addresses.begin(), site.addresses.end()),
                       site.addresses.end());
  return site;
}

void Announcer::tick() {
  const TimePoint now = now_();
  decltype(last_outline_) outline;
  for (const CacheStatus& cache : caches_) {
    if (cache.client == nullptr) continue;
    outline.emplace_back(cache.client->serial, cache.is_alive, cache.has_room);
  }

  // Updates come first where they can, or a file that has just become whole would be neither
  // fetched nor held for a moment.
  if (last_outline_ == outline) send_updates();
  if (std::exchange(last_outline_, outline) != outline || now >= next_announcement_) {
    next_announcement_ = now + period;
    Announcement site = announcement();
    site.fetches = fetches_.under_way(now);
    site.served_fetches = served_fetches();
    messenger_.send(SiteId::everyone, std::move(site));
  }
  // After the announcement, since the others keep no files for a cache that they have not heard of.
  send_updates();
  if (is_snapshot_wanted_ && now >= next_snapshot_) {
    is_snapshot_wanted_ = false;
    next_snapshot_ = now + period;
    send_snapshot();
  }
}

std::vector<ServedFetch> Announcer::served_fetches() const {
  constexpr std::size_t most_announced = 4000;
  std::vector<ServedFetch> served;
  for (const CacheStatus& cache : caches_) {
    for (const auto& [file, is_moving] : cache.fetches) {
      if (served.size() == most_announced) return served;
      served.push_back({CacheLogin{cache.client->serial}, file, is_moving});
    }
  }
  return served;
}

void Announcer::send_updates() {
  if (news_.files.empty() && news_.holders.empty()) return;
  // One that cannot be sent uses up its number too, which tells the others to ask for a snapshot.
  for (SiteUpdate& update : in_parts(std::exchange(news_, {}))) {
    update.sequence = ++sequence_;
    messenger_.send(SiteId::everyone, std::move(update));
  }
}

void Announcer::send_snapshot() {
  SiteUpdate whole;
  for (const CacheStatus& cache : caches_) {
    if (cache.client == nullptr) continue;
    for (const FileId id : catalog_.share_of(cache.client->slot)) {
      whole.files.push_back({CacheLogin{cache.client->serial}, catalog_[id].key(), true});
    }
  }
  presence_.for_each([&](Ipv4 address, const Attachment& holder) {
    if (!holder.is_introduced) return;
    whole.holders.push_back({address, holder.identity.imsi, holder.identity.msisdn});
  });
  std::vector<SiteUpdate> parts = in_parts(std::move(whole));
  for (std::uint32_t i = 0; i < parts.size(); ++i) {
    parts[i].sequence = sequence_;
    parts[i].part = i;
    parts[i].parts = static_cast<std::uint32_t>(parts.size());
    messenger_.send(SiteId::everyone, std::move(parts[i]));
  }
}

}  // namespace paddock::index_server
