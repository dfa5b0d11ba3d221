#include "paddock/index_server/cluster/service/site_memory.hpp"

#include "paddock/index_server/wall_clock.hpp"
#include "paddock/runtime/system/log.hpp"

namespace paddock::index_server {

SiteMemory::SiteMemory(const runtime::ServiceContext& context, Directory& directory,
                       OtherSites& sites)
    : log_(context.log),
      directory_(directory),
      sites_(sites),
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

void SiteMemory::load() {
  const SiteStore::Content content = store_.renewing([this] { return store_->load(); });
  const auto time_of = [&](std::int64_t seen_ms) {
    return directory_.time_of(static_cast<std::uint64_t>(seen_ms),
                              static_cast<std::uint64_t>(unix_time_ms()));
  };
  for (const auto& [seen_ms, user, place] : content.caches) {
    directory_.known_caches.push_back({user, place, time_of(seen_ms)});
  }
  if (!directory_.line.is_on()) return;
  for (const auto& [seen_ms, record] : content.sites) sites_.remember(record, time_of(seen_ms));
}

void SiteMemory::save_if_due() {
  const bool is_plain = !directory_.line.is_on() && directory_.known_caches.size() <= 1;
  if (writer_.pending() > 0 || (is_plain && !has_file_)) return;
  std::vector<std::string> outline;
  for (const auto& site : sites_.sightings()) outline.push_back(site.announcement.name);
  for (const KnownCache& cache : directory_.known_caches) outline.push_back(cache.user.hex());
  std::ranges::sort(outline);
  if (std::exchange(outline_, outline) == outline && directory_.now() < next_save_) return;
  next_save_ = directory_.now() + std::chrono::minutes(1);
  save();
}

void SiteMemory::save() {
  const auto unix_ms = [now = directory_.now(), now_ms = unix_time_ms()](TimePoint time) {
    return now_ms - std::chrono::duration_cast<Duration>(now - time).count();
  };
  SiteStore::Content content;
  for (const OtherSites::Sighting& site : sites_.sightings()) {
    content.sites.push_back({unix_ms(site.time), site_record(site.announcement)});
  }
  for (const KnownCache& cache : directory_.known_caches) {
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
