#include "paddock/cache_peer/publications/service/publication_store.hpp"

#include "paddock/protocol/wire/reader.hpp"
#include "paddock/runtime/config/publication_name.hpp"

namespace paddock::cache_peer {
namespace {

constexpr std::array<std::string_view, 1> publication_migrations{R"sql(
CREATE TABLE publications (
  key TEXT PRIMARY KEY,
  record BLOB NOT NULL,
  held_version INTEGER NOT NULL,
  held_hash BLOB NOT NULL,
  held_size INTEGER NOT NULL,
  held_published_ms INTEGER NOT NULL,
  behind_since_ms INTEGER NOT NULL,
  url TEXT NOT NULL,
  path TEXT NOT NULL,
  etag TEXT NOT NULL,
  last_modified TEXT NOT NULL,
  are_reliable INTEGER NOT NULL,
  origin_version INTEGER NOT NULL,
  origin_time_ms INTEGER NOT NULL,
  highest_listed INTEGER NOT NULL
);
)sql"};

/// The id spells "PdPb".
constexpr runtime::Schema publication_schema{0x50645062, publication_migrations};

SavedPublication publication_in(const runtime::Statement& row) {
  const auto text = [&](int column) { return std::string(row.text(column)); };
  return {
      decode_record(row.blob(1)),
      {row.count(2), {protocol::Reader(row.blob(3)).file_hash(), row.count(4)}, row.integer(5)},
      row.integer(6),
      {text(7), text(8), text(9), text(10), row.integer(11) != 0, row.count(12), row.integer(13)},
      row.count(14)};
}

}  // namespace

PublicationStore::PublicationStore(const std::filesystem::path& path)
    : database_(path, publication_schema, runtime::Database::Durability::power_cut) {}

std::vector<SavedPublication> PublicationStore::publications() {
  std::vector<SavedPublication> publications;
  runtime::Statement rows = database_.prepare("SELECT * FROM publications");
  try {
    while (rows.next_row()) publications.push_back(publication_in(rows));
  } catch (const protocol::DecodeError& error) {
    throw runtime::DatabaseError(std::string("a stored publication is damaged: ") + error.what(),
                                 true);
  }
  return publications;
}

void PublicationStore::save(const SavedPublication& publication) {
  const auto& [record, held, behind_since_ms, known, highest_listed] = publication;
  database_.prepare("INSERT OR REPLACE INTO publications VALUES (?,?,?,?,?,?,?,?,?,?,?,?,?,?,?)")
      .run(runtime::publication_key(record.name), encode(record), held.number, held.file.hash.bytes,
           held.file.size, held.published_ms, behind_since_ms, known.url, known.path, known.etag,
           known.last_modified, known.are_reliable, known.origin_version, known.origin_time_ms,
           highest_listed);
}

}  // namespace paddock::cache_peer
