#include "paddock/index_server/service/publications/listing_store.hpp"

#include "paddock/runtime/config/publication_name.hpp"

namespace paddock::index_server {
namespace {

constexpr std::array<std::string_view, 1> listing_migrations{R"sql(
CREATE TABLE listings (
  key TEXT PRIMARY KEY,
  name TEXT NOT NULL,
  cache BLOB NOT NULL,
  serial INTEGER NOT NULL,
  listed_hash BLOB NOT NULL,
  listed_size INTEGER NOT NULL, -- 0 if no version is listed
  unlisted BLOB NOT NULL        -- hashes, end to end
);
)sql"};

/// The id spells "PdLs".
constexpr runtime::Schema listing_schema{0x50644C73, listing_migrations};

runtime::Listing listing_in(const runtime::Statement& row) {
  using protocol::Reader;
  runtime::Listing listing{Reader(row.blob(1)).digest<protocol::UserHash>(),
                           std::string(row.text(0)), row.count(2)};
  if (row.count(4) > 0) listing.listed = {Reader(row.blob(3)).file_hash(), row.count(4)};
  for (Reader in(row.blob(5)); !in.at_end();) listing.unlisted.push_back(in.file_hash());
  return listing;
}

}  // namespace

ListingStore::ListingStore(const std::filesystem::path& path) : database_(path, listing_schema) {}

std::vector<runtime::Listing> ListingStore::listings() {
  std::vector<runtime::Listing> listings;
  runtime::Statement rows = database_.prepare(
      "SELECT name, cache, serial, listed_hash, listed_size, unlisted FROM listings");
  try {
    while (rows.next_row()) listings.push_back(listing_in(rows));
  } catch (const protocol::DecodeError& error) {
    throw runtime::DatabaseError(std::string("a stored listing is damaged: ") + error.what(), true);
  }
  return listings;
}

void ListingStore::save(const runtime::Listing& listing) {
  const std::string key = runtime::publication_key(listing.name);
  if (listing.has_ended) return database_.prepare("DELETE FROM listings WHERE key = ?").run(key);
  protocol::Writer unlisted;
  for (const protocol::FileHash& hash : listing.unlisted) unlisted.digest(hash);
  const protocol::FileKey listed = listing.listed.value_or(protocol::FileKey{});
  database_.prepare("INSERT OR REPLACE INTO listings VALUES (?, ?, ?, ?, ?, ?, ?)")
      .run(key, listing.name, listing.cache.bytes, listing.serial, listed.hash.bytes, listed.size,
           unlisted.take());
}

}  // namespace paddock::index_server
