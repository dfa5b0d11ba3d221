#include "paddock/index_server/service/cluster/site_store.hpp"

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

SiteStore::SiteStore(const std::filesystem::path& path) : database_(path, site_schema) {}

SiteStore::Content SiteStore::load() try {
  Content content;
  for (auto row = database_.prepare("SELECT * FROM sites"); row.next_row();) {
    content.sites.push_back({row.integer(0), read_site_record(row.blob(1))});
  }
  for (auto row = database_.prepare("SELECT * FROM caches"); row.next_row();) {
    const Endpoint place{{static_cast<std::uint32_t>(row.count(2))},
                         static_cast<std::uint16_t>(row.count(3))};
    content.caches.push_back(
        {row.integer(0), protocol::Reader(row.blob(1)).digest<protocol::UserHash>(), place});
  }
  return content;
} catch (const protocol::DecodeError& error) {
  throw runtime::DatabaseError(std::string("a stored site is damaged: ") + error.what(), true);
}

void SiteStore::replace(const Content& content) {
  database_.transaction([&] {
    database_.execute("DELETE FROM sites; DELETE FROM caches");
    for (const auto& [seen_ms, announcement] : content.sites) {
      const Bytes record = site_record(announcement);
      database_.prepare("INSERT INTO sites VALUES (?, ?)").run(seen_ms, ByteView(record));
    }
    for (const auto& [seen_ms, user, place] : content.caches) {
      database_.prepare("INSERT INTO caches VALUES (?, ?, ?, ?)")
          .run(seen_ms, ByteView(user.bytes), place.address.value, place.port);
    }
  });
}

}  // namespace paddock::index_server
