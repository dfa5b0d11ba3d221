#include "paddock/index_server/cluster/service/site_memory.hpp"

#include "paddock/index_server/wall_clock.hpp"
#include "paddock/runtime/service/log.hpp"

namespace paddock::index_server {
namespace {

constexpr std::array<std::string_view, 1> site_migrations{R"sql(
CREATE TABLE sites (seen_ms INTEGER NOT NULL, announcement BLOB NOT NULL);
CREATE TABLE caches (
  seen_ms INTEGER NOT NULL,
  user BLOB NOT NULL,
  address INTEGER NOT NULL,
  port INTEGER NOT NULL
);
)sql"};

/// The id spells "PdSi".
constexpr runtime::Schema site_schema{0x50645369, site_migrations};

}  // namespace

SiteMemory::SiteMemory(const runtime::ServiceContext& context, Directory& directory,
                       OtherSites& sites)
    : log_(context.log),
      directory_(directory),
      sites_(sites),
      path_(context.folder / "sites.db"),
      timer_(context.loop, [this] { save_if_due(); }),
      writer_(context.loop) {
  const auto start_anew = [&](const std::exception& error) {
    database_.reset();
    log_.error("{}; it is kept as {}, and the sites and caches that are away are forgotten",
               error.what(), runtime::set_aside_database(path_).string());
  };
  try {
    if (std::filesystem::exists(path_)) load();
  } catch (const protocol::DecodeError& error) {
    start_anew(error);
  } catch (const runtime::DatabaseError& error) {
    if (!error.is_damage()) {
      log_.error("{}; the sites and caches that are away are not remembered", error.what());
      return;
    }
    start_anew(error);
  }
  timer_.start_every(std::chrono::milliseconds(250));
}

void SiteMemory::load() {
  runtime::Database& database = database_.emplace(path_, site_schema);
  const auto seen = [&](const runtime::Statement& row) {
    return directory_.time_of(row.count(0), static_cast<std::uint64_t>(unix_time_ms()));
  };
  for (auto row = database.prepare("SELECT * FROM caches"); row.next_row();) {
    const Endpoint place{{static_cast<std::uint32_t>(row.count(2))},
                         static_cast<std::uint16_t>(row.count(3))};
    directory_.known_caches.push_back(
        {protocol::Reader(row.blob(1)).digest<protocol::UserHash>(), place, seen(row)});
  }
  if (!directory_.line.is_on()) return;
  for (auto row = database.prepare("SELECT * FROM sites"); row.next_row();) {
    sites_.remember(row.blob(1), seen(row));
  }
}

void SiteMemory::save_if_due() {
  const bool is_plain = !directory_.line.is_on() && directory_.known_caches.size() <= 1;
  if (writer_.pending() > 0 || (is_plain && !database_)) return;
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
  writer_.submit(
      [this, unix_ms, sites = sites_.sightings(), caches = directory_.known_caches] {
        runtime::Database& database =
            database_ ? *database_ : database_.emplace(path_, site_schema);
        database.transaction([&] {
          database.execute("DELETE FROM sites; DELETE FROM caches");
          for (const OtherSites::Sighting& site : sites) {
            database.prepare("INSERT INTO sites VALUES (?, ?)")
                .run(unix_ms(site.time), ByteView(site_record(site.announcement)));
          }
          for (const KnownCache& cache : caches) {
            database.prepare("INSERT INTO caches VALUES (?, ?, ?, ?)")
                .run(unix_ms(cache.seen), ByteView(cache.user.bytes), cache.place.address.value,
                     cache.place.port);
          }
        });
        return runtime::Worker::Then();
      },
      [this](const std::string& cause) {
        log_.error("cannot store the list of sites: {}", cause);
      });
}

}  // namespace paddock::index_server
