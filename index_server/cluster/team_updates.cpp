#include "paddock/index_server/cluster/team_updates.hpp"

namespace paddock::index_server {

void TeamUpdates::review_own_caches() {
  if (std::exchange(reviewed_revision_, caches_.revision()) == caches_.revision()) return;
  known_caches_.refresh();
  next_refresh_ = {};
  decltype(own_caches_) outline;
  std::vector<CacheRanking::Member> members;
  for (const CacheStatus& cache : caches_) {
    if (!cache.is_alive) continue;
    outline.emplace_back(cache.client->serial, cache.state.capacity);
    members.push_back({cache_id_of(cache.client->user), cache.state.capacity});
  }
  if (std::exchange(own_caches_, outline) == outline) return;
  ranking_.set_own(std::move(members));
  pin_orders_.note_cache_change();
}

/// Sites that are away stay in it, since their downloads need no NATS to go on.
void TeamUpdates::update_team() {
  if (!messenger_.is_on() && caches_.size() == 1) return;
  runtime::Team team;
  const auto add_caches = [&](const Announcement& site) {
    for (const auto& cache : site.caches) team.caches.push_back({cache.user, site.addresses});
  };
  add_caches(announcer_.announcement());
  for (const OtherSites::KnownSite& site : other_sites_.known_sites()) {
    add_caches(site.announcement);
    std::ranges::copy(site.announcement.subscribers, std::back_inserter(team.guests));
  }
  if (std::exchange(told_, team) != team) caches_.tell_all(runtime::encode_team_message(team));
}

void TeamUpdates::introduce_to(const Client& cache) const {
  if (told_ != runtime::Team()) cache.link->send(runtime::encode_team_message(told_));
  other_sites_.introduce_holders(cache);
}

void TeamUpdates::tick() {
  if (now_() < next_refresh_) return;
  next_refresh_ = now_() + Announcer::period;
  known_caches_.refresh();
  update_team();
}

}  // namespace paddock::index_server
