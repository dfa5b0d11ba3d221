#include "paddock/index_server/service/cluster/site_persistence.hpp"

#include "paddock/index_server/wall_clock.hpp"
#include "paddock/runtime/system/log.hpp"

namespace paddock::index_server {

SitePersistence::SitePersistence(const runtime::ServiceContext& context, KnownCaches& caches,
                                 OtherSites& sites, bool is_in_cluster)
    : log_(context.log),
      loop_(context.loop),
      caches_(caches),
      sites_(sites),
      is_in_cluster_(is_in_cluster),
      has_file_(std::filesystem::exists(context.folder / file_name)),
      store_(context.folder / file_name,
             [this](const char* cause, const std::string& kept_as) {
               log_.error("{}; it is kept as {}, and a new list of sites and caches begins", cause,
                          kept_as);
             }),
      timer_(context.loop, [this] { save_if_due(); }),
      writer_(context.loop) {
  try {
    if (has_file_) load();
  } catch (const runtime::DatabaseError& error) {
    log_.error("{}; the sites and caches that are away are not remembered", error.what());
    return;
  }
  timer_.start_every(std::chrono::milliseconds(250));
}

void SitePersistence::load() {
  const SiteStore::Content content = store_.renewing([this] { return store_->load(); });
  const auto time_of = [&](std::int64_t seen_ms) {
    return time_of_stored(static_cast<std::uint64_t>(seen_ms), loop_.now());
  };
  for (const auto& [seen_ms, user, place] : content.caches) {
    caches_.restore({user, place, time_of(seen_ms)});
  }
  if (!is_in_cluster_) return;
  for (const auto& [seen_ms, site] : content.sites) sites_.remember(site, time_of(seen_ms));
}

void SitePersistence::save_if_due() {
  const bool is_plain = !is_in_cluster_ && caches_.all().size() <= 1;
  if (writer_.pending() > 0 || (is_plain && !has_file_)) return;
  std::vector<std::string> outline;
  for (const auto& site : sites_.known_sites()) outline.push_back(site.announcement.name);
  for (const KnownCache& cache : caches_.all()) outline.push_back(cache.user.hex());
  std::ranges::sort(outline);
  if (std::exchange(outline_, outline) == outline && loop_.now() < next_save_) return;
  next_save_ = loop_.now() + std::chrono::minutes(1);
  save();
}

void SitePersistence::save() {
  const auto unix_ms = [now = loop_.now(), now_ms = unix_time_ms()](TimePoint time) {
    return now_ms - std::chrono::duration_cast<Duration>(now - time).count();
  };
  SiteStore::Content content;
  for (const OtherSites::KnownSite& site : sites_.known_sites()) {
    content.sites.push_back({unix_ms(site.time), site.announcement});
  }
  for (const KnownCache& cache : caches_.all()) {
    content.caches.push_back({unix_ms(cache.seen), cache.user, cache.place});
  }
  has_file_ = true;
  writer_.submit(
      [this, content = std::move(content)] {
        store_.renewing([&] { store_->replace(content); });
        return runtime::Worker::Then();
      },
      [this](const std::string& cause) {
        log_.error("cannot store the list of sites: {}", cause);
      });
}

}  // namespace paddock::index_server
