#include "paddock/index_server/cluster/sites/other_sites.hpp"

#include "paddock/index_server/cluster/caches/known_caches.hpp"

namespace paddock::index_server {

void OtherSites::receive(SiteId from, Announcement announcement) {
  const TimePoint now = now_();
  const auto [entry, is_new] = sites_.try_emplace(from);
  Site& site = entry->second;
  if (is_new) warn_of_twins(announcement);
  fetches_.set_elsewhere(from, std::exchange(announcement.fetches, {}), now);
  replace_fetches(site, std::exchange(announcement.served_fetches, {}));
  site.announcement = std::move(announcement);
  site.heard = now;
  const bool is_in_step = site.sequence == site.announcement.sequence;
  if (is_new || is_in_step) site.deadline = now + longest_silence;
  if (!is_in_step) want_snapshot(from, site);
  review_caches(site);
  update_ranking();
}

void OtherSites::receive(SiteId from, const SiteUpdate& update) {
  const auto found = sites_.find(from);
  if (found == sites_.end()) return;
  Site& site = found->second;
  if (update.parts > 0) {
    // Another site may have asked for it.
    if (site.sequence != update.sequence) take_snapshot_part(from, site, update);
  } else if (site.sequence == update.sequence - 1) {
    take_update(from, site, update);
  } else {
    want_snapshot(from, site);
  }
}

void OtherSites::want_snapshot(SiteId id, Site& site) {
  if (now_() < site.next_wish) return;
  site.next_wish = now_() + 2 * Announcer::period;
  messenger_.send(id, SnapshotWanted{});
}

void OtherSites::take_update(SiteId id, Site& site, const SiteUpdate& update) {
  site.sequence = update.sequence;
  for (const FileChange& change : update.files) {
    FileSet& files = site.holdings[change.cache];
    const bool is_news =
        change.is_held ? files.insert(change.file).second : files.erase(change.file) > 0;
    if (is_news && site.serving.contains(change.cache)) pushes_.note_cache_change(change.file);
  }
  remote_subscribers_.take(id, update.holders);
}

void OtherSites::take_snapshot_part(SiteId id, Site& site, const SiteUpdate& part) {
  if (part.part == 0) {
    site.snapshot = {};
    remote_subscribers_.start_snapshot(id);
  } else if (part.part != site.next_part) {
    site.next_part = 0;
    return;
  }
  site.next_part = part.part + 1;
  site.deadline = now_() + longest_silence;
  for (const FileChange& change : part.files) site.snapshot[change.cache].insert(change.file);
  remote_subscribers_.take(id, part.holders);
  if (site.next_part < part.parts) return;

  site.next_part = 0;
  if (!std::exchange(site.sequence, part.sequence)) {
    messenger_.add_site(id);
    log_.info("site \"{}\" has joined", site.announcement.name);
  }
  remote_subscribers_.finish_snapshot(id);
  replace_holdings(site, std::exchange(site.snapshot, {}));
  review_caches(site);
  update_ranking();
}

void OtherSites::replace_holdings(Site& site, Holdings holdings) {
  for (const CacheLogin cache : site.serving) {
    const FileSet& before = site.holdings[cache];
    const FileSet& after = holdings[cache];
    for (const FileKey& file : before) {
      if (!after.contains(file)) pushes_.note_cache_change(file);
    }
    for (const FileKey& file : after) {
      if (!before.contains(file)) pushes_.note_cache_change(file);
    }
  }
  site.holdings = std::move(holdings);
}

void OtherSites::replace_fetches(Site& site, const std::vector<ServedFetch>& served) {
  auto gone = std::exchange(site.fetches, {});
  for (const ServedFetch& fetch : served) {
    site.fetches[fetch.cache][fetch.file] = fetch.is_moving;
    const auto before = gone[fetch.cache].extract(fetch.file);
    if (before.empty() || before.mapped() != fetch.is_moving) pushes_.note_cache_change(fetch.file);
  }
  for (const auto& [cache, files] : gone) {
    for (const auto& [file, was_moving] : files) pushes_.note_cache_change(file);
  }
}

void OtherSites::review_caches(Site& site) {
  const std::vector<AnnouncedCache>& announced = site.announcement.caches;
  std::set<CacheLogin> serving;
  for (const AnnouncedCache& cache : announced) {
    if (site.sequence && cache.is_alive && is_reachable(cache.endpoint))
      serving.insert(cache.login);
  }
  for (const auto& [cache, files] : site.holdings) {
    if (serving.contains(cache) == site.serving.contains(cache)) continue;
    for (const FileKey& file : files) pushes_.note_cache_change(file);
  }
  for (const auto& [cache, fetches] : site.fetches) {
    if (serving.contains(cache) == site.serving.contains(cache)) continue;
    for (const auto& [file, is_moving] : fetches) pushes_.note_cache_change(file);
  }
  site.serving = std::move(serving);
  std::erase_if(site.holdings, [&](const auto& entry) {
    return std::ranges::find(announced, entry.first, &AnnouncedCache::login) == announced.end();
  });
}

void OtherSites::update_ranking() {
  std::vector<CacheRanking::Member> members;
  for (auto& [id, site] : sites_) {
    for (const AnnouncedCache& cache : site.announcement.caches) {
      if (!site.serving.contains(cache.login)) continue;
      const Endpoint at = cache.endpoint;
      members.push_back({.id = cache_id_of(cache.user),
                         .capacity = cache.state.capacity,
                         .site = id,
                         .contact = {ClientId::of(at.address), at.port, cache.crypt, cache.user},
                         .has_room = cache.state.has_room,
                         .files = &site.holdings[cache.login],
                         .fetches = &site.fetches[cache.login]});
    }
  }
  ranking_.set_others(std::move(members));
}

void OtherSites::remove(SiteId id, std::string_view why) {
  const auto found = sites_.find(id);
  if (found == sites_.end()) return;
  Site& site = found->second;
  if (site.sequence) {
    log_.warning("site \"{}\" is away: {}", site.announcement.name, why);
  }
  replace_holdings(site, {});
  replace_fetches(site, {});
  fetches_.set_elsewhere(id, {}, {});
  gone_[id] = site.announcement.name;
  remember(std::move(site.announcement), site.heard);
  sites_.erase(found);
  messenger_.remove_site(id);
  update_ranking();
}

void OtherSites::remember(Announcement announcement, TimePoint time) {
  if (announcement.name == settings_.name) return;
  const auto [entry, is_new] = remembered_.try_emplace(announcement.name);
  if (is_new || entry->second.time < time) entry->second = {std::move(announcement), time};
}

void OtherSites::tick() {
  const TimePoint now = now_();
  for (auto next = sites_.begin(); next != sites_.end();) {
    auto& [id, site] = *next++;
    // If it was this index that stood still, a second tick lets the waiting messages in.
    const bool is_overdue = now >= site.deadline;
    if (std::exchange(site.was_overdue, is_overdue) && is_overdue) remove(id, "it has gone silent");
  }
  std::erase_if(remembered_,
                [&](const auto& entry) { return now - entry.second.time > memory_of_absent; });
  forget_subscribers();
}

void OtherSites::forget_subscribers() {
  std::erase_if(gone_, [&](const auto& gone) {
    // Under the same id, its snapshot puts its subscribers right.
    if (sites_.contains(gone.first)) return true;
    const bool has_restarted = std::ranges::any_of(sites_, [&](const auto& site) {
      return site.second.sequence && site.second.announcement.name == gone.second;
    });
    if (!has_restarted && remembered_.contains(gone.second)) return false;
    remote_subscribers_.forget(gone.first);
    return true;
  });
}

std::set<Endpoint> OtherSites::endpoints_to_probe() const {
  std::set<Endpoint> endpoints;
  for (const auto& [id, site] : sites_) {
    for (const AnnouncedCache& cache : site.announcement.caches) {
      if (cache.is_alive) endpoints.insert(cache.endpoint);
    }
  }
  return endpoints;
}

void OtherSites::set_reachable(Endpoint cache, bool is_reachable) {
  if (!(is_reachable ? reachable_.insert(cache).second : reachable_.erase(cache) > 0)) return;
  for (auto& [id, site] : sites_) review_caches(site);
  update_ranking();
}

bool OtherSites::is_reachable(Endpoint cache) const {
  // Another machine's loopback address would lead to a cache of ours.
  const auto is_ours = [&](const CacheStatus& own) {
    return own.client != nullptr && own.client->port == cache.port && cache.address.is_loopback() &&
           (own.advertised.is_unspecified() || own.advertised == cache.address);
  };
  return reachable_.contains(cache) && std::ranges::none_of(caches_, is_ours);
}

std::vector<OtherSites::KnownSite> OtherSites::known_sites() const {
  std::vector<KnownSite> all;
  const auto name_of = [](const KnownSite& site) -> const auto& { return site.announcement.name; };
  for (const auto& [id, site] : sites_) {
    if (site.sequence) all.push_back({site.announcement, site.heard, id});
  }
  for (const auto& [name, site] : remembered_) {
    if (std::ranges::find(all, name, name_of) == all.end()) all.push_back(site);
  }
  std::ranges::stable_sort(all, {}, name_of);
  return all;
}

std::vector<SiteId> OtherSites::sites_of(Ipv4 subscriber) const {
  std::vector<SiteId> found;
  for (const auto& [id, site] : sites_) {
    if (contains(site.announcement.subscribers, subscriber)) found.push_back(id);
  }
  return found;
}

void OtherSites::warn_of_twins(const Announcement& arrival) const {
  if (arrival.name == settings_.name) {
    log_.provoked("another site is named \"{}\" too; set `site` to tell them apart", arrival.name);
  }
  for (const AnnouncedCache& cache : arrival.caches) {
    if (caches_.with(cache_id_of(cache.user)) == nullptr) continue;
    log_.provoked(
        "the cache at {} is a copy of one here, so the two cannot share files; stop one of them "
        "and delete its cache/user-hash",
        cache.endpoint.text());
  }
}

}  // namespace paddock::index_server
