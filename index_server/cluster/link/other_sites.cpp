#include "paddock/index_server/cluster/link/other_sites.hpp"

#include "paddock/runtime/system/log.hpp"

namespace paddock::index_server {

void OtherSites::receive(SiteId from, Announcement announcement) {
  const TimePoint now = directory_.now();
  const auto [entry, is_new] = sites_.try_emplace(from);
  Site& site = entry->second;
  if (is_new) warn_of_twins(announcement);
  directory_.fetches.set_elsewhere(from, std::exchange(announcement.fetches, {}), now);
  replace_fetches(site, std::exchange(announcement.served_fetches, {}));
  site.announcement = std::move(announcement);
  site.heard = now;
  const bool is_in_step = site.sequence == site.announcement.sequence;
  if (is_new || is_in_step) site.deadline = now + longest_silence;
  if (!is_in_step) want_snapshot(from, site);
  review_caches(site);
  update_roster();
}

void OtherSites::receive(SiteId from, const Stock& stock) {
  const auto found = sites_.find(from);
  if (found == sites_.end()) return;
  Site& site = found->second;
  if (stock.parts > 0) {
    // Another site may have asked for it.
    if (site.sequence != stock.sequence) take_snapshot_part(from, site, stock);
  } else if (site.sequence == stock.sequence - 1) {
    take_update(from, site, stock);
  } else {
    want_snapshot(from, site);
  }
}

void OtherSites::want_snapshot(SiteId id, Site& site) {
  if (directory_.now() < site.next_wish) return;
  site.next_wish = directory_.now() + 2 * Announcer::period;
  directory_.line.send(id, SnapshotWanted{});
}

void OtherSites::take_update(SiteId id, Site& site, const Stock& update) {
  site.sequence = update.sequence;
  for (const FileChange& change : update.files) {
    FileSet& files = site.holdings[change.cache];
    const bool is_news =
        change.is_held ? files.insert(change.file).second : files.erase(change.file) > 0;
    if (is_news && site.serving.contains(change.cache)) pushes_.note_cache_change(change.file);
  }
  guests_.take(id, update.holders);
}

void OtherSites::take_snapshot_part(SiteId id, Site& site, const Stock& part) {
  if (part.part == 0) {
    site.snapshot = {};
    guests_.start_snapshot(id);
  } else if (part.part != site.next_part) {
    site.next_part = 0;
    return;
  }
  site.next_part = part.part + 1;
  site.deadline = directory_.now() + longest_silence;
  for (const FileChange& change : part.files) site.snapshot[change.cache].insert(change.file);
  guests_.take(id, part.holders);
  if (site.next_part < part.parts) return;

  site.next_part = 0;
  if (!std::exchange(site.sequence, part.sequence)) {
    directory_.line.add_site(id);
    directory_.surroundings.log.info("site \"{}\" has joined", site.announcement.name);
  }
  guests_.finish_snapshot(id);
  replace_holdings(site, std::exchange(site.snapshot, {}));
  review_caches(site);
  update_roster();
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

void OtherSites::update_roster() {
  std::vector<Roster::Member> members;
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
  directory_.roster.set_others(std::move(members));
}

void OtherSites::remove(SiteId id, std::string_view why) {
  const auto found = sites_.find(id);
  if (found == sites_.end()) return;
  Site& site = found->second;
  if (site.sequence) {
    directory_.surroundings.log.warning("site \"{}\" is away: {}", site.announcement.name, why);
  }
  replace_holdings(site, {});
  replace_fetches(site, {});
  directory_.fetches.set_elsewhere(id, {}, {});
  gone_[id] = site.announcement.name;
  remember(std::move(site.announcement), site.heard);
  sites_.erase(found);
  directory_.line.remove_site(id);
  update_roster();
}

void OtherSites::remember(Announcement announcement, TimePoint time) {
  if (announcement.name == directory_.site_name) return;
  const auto [entry, is_new] = remembered_.try_emplace(announcement.name);
  if (is_new || entry->second.time < time) entry->second = {std::move(announcement), time};
}

void OtherSites::tick() {
  const TimePoint now = directory_.now();
  for (auto next = sites_.begin(); next != sites_.end();) {
    auto& [id, site] = *next++;
    // If it was this index that stood still, a second tick lets the waiting messages in.
    const bool is_overdue = now >= site.deadline;
    if (std::exchange(site.was_overdue, is_overdue) && is_overdue) remove(id, "it has gone silent");
  }
  std::erase_if(remembered_, [&](const auto& entry) { return now - entry.second.time > memory; });
  forget_guests();
}

void OtherSites::forget_guests() {
  std::erase_if(gone_, [&](const auto& gone) {
    // Under the same id, its snapshot puts the guests right.
    if (sites_.contains(gone.first)) return true;
    const bool has_restarted = std::ranges::any_of(sites_, [&](const auto& site) {
      return site.second.sequence && site.second.announcement.name == gone.second;
    });
    if (!has_restarted && remembered_.contains(gone.second)) return false;
    guests_.forget(gone.first);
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
  update_roster();
}

bool OtherSites::is_reachable(Endpoint cache) const {
  // Another machine's loopback address would lead to a cache of ours.
  const auto is_ours = [&](const CacheStatus& own) {
    return own.client != nullptr && own.client->port == cache.port && cache.address.is_loopback() &&
           (own.advertised.is_unspecified() || own.advertised == cache.address);
  };
  return reachable_.contains(cache) && std::ranges::none_of(directory_.caches, is_ours);
}

std::vector<OtherSites::Sighting> OtherSites::sightings() const {
  std::vector<Sighting> all;
  const auto name_of = [](const Sighting& site) -> const auto& { return site.announcement.name; };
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
  runtime::Log& log = directory_.surroundings.log;
  if (arrival.name == directory_.site_name) {
    log.provoked("another site is named \"{}\" too; set `site` to tell them apart", arrival.name);
  }
  for (const AnnouncedCache& cache : arrival.caches) {
    if (directory_.cache_with(cache_id_of(cache.user)) == nullptr) continue;
    log.provoked(
        "the cache at {} is a copy of one here, so the two cannot share files; stop one of them "
        "and delete its cache/user-hash",
        cache.endpoint.text());
  }
}

}  // namespace paddock::index_server
