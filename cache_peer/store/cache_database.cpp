#include "paddock/cache_peer/store/cache_database.hpp"

#include "paddock/runtime/ipc/wire_lists.hpp"

namespace paddock::cache_peer {
namespace {

using protocol::ByteView;
using std::chrono::system_clock;

constexpr std::array<std::string_view, 2> records_migrations{R"sql(
  CREATE TABLE files (
    hash BLOB NOT NULL,
    size INTEGER NOT NULL,
    name TEXT NOT NULL,
    hashset BLOB NOT NULL DEFAULT x'',
    aich_root BLOB,  -- NULL while the file is being fetched
    compressible INTEGER NOT NULL DEFAULT 0,
    outside_share REAL NOT NULL DEFAULT 0,
    rank REAL NOT NULL DEFAULT 0,
    ranked_by TEXT NOT NULL DEFAULT '',
    PRIMARY KEY (hash, size)
  );
  CREATE TABLE verified_parts (
    hash BLOB NOT NULL,
    size INTEGER NOT NULL,
    part INTEGER NOT NULL,
    PRIMARY KEY (hash, size, part),
    FOREIGN KEY (hash, size) REFERENCES files ON DELETE CASCADE
  ) WITHOUT ROWID;
  CREATE TABLE pins (
    hash BLOB NOT NULL,
    size INTEGER NOT NULL,
    name TEXT NOT NULL,
    sources BLOB NOT NULL,  -- addresses and ports, as eD2k writes them
    PRIMARY KEY (hash, size)
  );
  CREATE TABLE slot_requests (
    user_hash BLOB PRIMARY KEY,
    points INTEGER NOT NULL,
    time_ms INTEGER NOT NULL
  ) WITHOUT ROWID;
)sql",
                                                             R"sql(
  ALTER TABLE files ADD COLUMN provisional INTEGER NOT NULL DEFAULT 0;
  CREATE TABLE downloaders (
    place BLOB PRIMARY KEY  -- address, port, user hash, how to call it, and the file
  ) WITHOUT ROWID;
)sql"};

/// The id spells "PdkC".
constexpr runtime::Schema records_schema{0x50646B43, records_migrations};

protocol::Bytes joined(const protocol::Hashset& hashset) {
  protocol::Writer out;
  for (const protocol::PartHash& hash : hashset) out.digest(hash);
  return out.take();
}

std::int64_t unix_ms(system_clock::time_point time) {
  return std::chrono::duration_cast<protocol::Duration>(time.time_since_epoch()).count();
}

template <class Hash>
Hash digest_in(ByteView blob) {
  if (blob.size() != sizeof(Hash)) throw runtime::DatabaseError("a record has a bad hash", true);
  return protocol::Reader(blob).digest<Hash>();
}

StoredFile read_file_row(const runtime::Statement& row) {
  StoredFile record{
      .rank = row.real(6), .outside_share = row.real(7), .is_provisional = row.integer(8) != 0};
  protocol::SharedFile& file = record.file;
  file.key = {digest_in<protocol::FileHash>(row.blob(0)), row.count(1)};
  file.name = row.text(2);
  for (protocol::Reader in(row.blob(3)); in.remaining() >= sizeof(protocol::PartHash);) {
    file.hashset.push_back(in.digest<protocol::PartHash>());
  }
  file.complete = !row.is_null(4);
  if (file.complete) file.aich_root = digest_in<protocol::AichHash>(row.blob(4));
  file.compressible = row.integer(5) != 0;
  if (!file.key.has_valid_size() || (file.complete && !is_hashset_of(file.key, file.hashset))) {
    throw runtime::DatabaseError("a record does not match its file's hash", true);
  }
  return record;
}

protocol::Bytes place_row(const Place& place) {
  protocol::Writer out;
  out.address(place.client.address).u16(place.client.port).digest(place.client.user);
  runtime::write_full_source(out, place.source);
  return runtime::write_key(out, place.file).take();
}

Place read_place_row(ByteView row) {
  try {
    protocol::Reader in(row);
    return {{in.address(), in.u16(), in.digest<protocol::UserHash>()},
            runtime::read_full_source(in),
            runtime::read_key(in)};
  } catch (const protocol::DecodeError&) {
    throw runtime::DatabaseError("a downloader's record is cut short", true);
  }
}

}  // namespace

CacheDatabase::CacheDatabase(const std::filesystem::path& path) : database_(path, records_schema) {
  // A downloader's address must not outlast its download in a free page.
  database_.execute("PRAGMA secure_delete = FAST");
}

std::vector<StoredFile> CacheDatabase::files(std::string_view strategy) {
  auto rows = database_.prepare(
      "SELECT hash, size, name, hashset, aich_root, compressible, iif(ranked_by = ?, rank, 0), "
      "outside_share, provisional FROM files ORDER BY rowid");
  auto parts = database_.prepare(
      "SELECT part FROM verified_parts WHERE hash = ? AND size = ? AND part BETWEEN 0 AND ?");
  std::vector<StoredFile> records;
  for (rows.bind(strategy); rows.next_row();) {
    StoredFile& record = records.emplace_back(read_file_row(rows));
    if (record.file.complete) continue;
    const FileKey& file = record.file.key;
    for (parts.bind(file.hash.bytes, file.size, file.part_count() - 1); parts.next_row();) {
      record.verified.push_back(static_cast<protocol::PartIndex>(parts.integer(0)));
    }
  }
  return records;
}

std::vector<AskRecord> CacheDatabase::asks() {
  std::vector<AskRecord> asks;
  auto rows = database_.prepare("SELECT user_hash, points, time_ms FROM slot_requests");
  while (rows.next_row()) {
    const auto time_ms =
        std::clamp<std::int64_t>(rows.integer(2), 0, unix_ms(system_clock::time_point::max()));
    asks.push_back({digest_in<protocol::UserHash>(rows.blob(0)), static_cast<int>(rows.integer(1)),
                    system_clock::time_point(protocol::Duration(time_ms))});
  }
  return asks;
}

std::vector<PinRecord> CacheDatabase::pins() {
  std::vector<PinRecord> pins;
  auto rows = database_.prepare("SELECT hash, size, name, sources FROM pins");
  while (rows.next_row()) {
    PinRecord& pin = pins.emplace_back(PinRecord{
        {digest_in<protocol::FileHash>(rows.blob(0)), rows.count(1)}, std::string(rows.text(2))});
    for (protocol::Reader in(rows.blob(3)); in.remaining() >= 6;)
      pin.sources.push_back({{in.u32()}, in.u16()});
  }
  return pins;
}

std::vector<Place> CacheDatabase::places() {
  std::vector<Place> places;
  std::set<protocol::Bytes> stored;
  for (auto rows = database_.prepare("SELECT place FROM downloaders"); rows.next_row();) {
    places.push_back(read_place_row(rows.blob(0)));
    stored.insert(protocol::copy_of(rows.blob(0)));
  }
  stored_places_ = std::move(stored);
  return places;
}

void CacheDatabase::save_places(std::span<const Place> places) {
  if (!stored_places_) this->places();
  std::set<protocol::Bytes> rows;
  for (const Place& place : places) rows.insert(place_row(place));
  database_.transaction([&] {
    auto remove = database_.prepare("DELETE FROM downloaders WHERE place = ?");
    auto add = database_.prepare("INSERT OR IGNORE INTO downloaders VALUES (?)");
    for (const protocol::Bytes& row : *stored_places_) {
      if (!rows.contains(row)) remove.run(row);
    }
    for (const protocol::Bytes& row : rows) {
      if (!stored_places_->contains(row)) add.run(row);
    }
  });
  stored_places_ = std::move(rows);
}

void CacheDatabase::add_pin(const PinRecord& pin) {
  protocol::Writer sources;
  for (const protocol::Source& source : pin.sources) sources.endpoint(source.endpoint());
  database_.prepare("INSERT OR REPLACE INTO pins VALUES (?, ?, ?, ?)")
      .run(pin.file.hash.bytes, pin.file.size, pin.name, sources.take());
}

void CacheDatabase::remove_pins(const protocol::FileHash& hash) {
  database_.prepare("DELETE FROM pins WHERE hash = ?").run(hash.bytes);
}

void CacheDatabase::add(const FileKey& file, std::string_view name, bool is_provisional) {
  database_.transaction([&] {
    remove(file);
    database_.prepare("INSERT INTO files (hash, size, name, provisional) VALUES (?, ?, ?, ?)")
        .run(file.hash.bytes, file.size, name, is_provisional);
  });
}

void CacheDatabase::set_provisional(const FileKey& file, bool is_provisional) {
  database_.prepare("UPDATE files SET provisional = ? WHERE hash = ? AND size = ?")
      .run(is_provisional, file.hash.bytes, file.size);
}

void CacheDatabase::set_hashset(const FileKey& file, const protocol::Hashset& hashset) {
  database_.prepare("UPDATE files SET hashset = ? WHERE hash = ? AND size = ?")
      .run(joined(hashset), file.hash.bytes, file.size);
}

void CacheDatabase::add_verified_part(const FileKey& file, protocol::PartIndex part,
                                      double outside_share) {
  database_.prepare("UPDATE files SET outside_share = ? WHERE hash = ? AND size = ?")
      .run(outside_share, file.hash.bytes, file.size);
  // A fetch has no record in a database that was begun anew under it.
  database_
      .prepare(
          "INSERT OR IGNORE INTO verified_parts SELECT hash, size, ?3 FROM files WHERE hash = ?1 "
          "AND size = ?2")
      .run(file.hash.bytes, file.size, to_index(part));
}

void CacheDatabase::complete(const protocol::SharedFile& file, double outside_share) {
  database_.transaction([&] {
    const bool is_provisional =
        database_.prepare("SELECT 1 FROM files WHERE hash = ? AND size = ? AND provisional")
            .bind(file.key.hash.bytes, file.key.size)
            .next_row();
    remove(file.key);
    database_
        .prepare(
            "INSERT INTO files (hash, size, name, hashset, aich_root, compressible, outside_share, "
            "provisional) VALUES (?, ?, ?, ?, ?, ?, ?, ?)")
        .run(file.key.hash.bytes, file.key.size, file.name, joined(file.hashset),
             file.aich_root.value().bytes, file.compressible, outside_share, is_provisional);
  });
}

void CacheDatabase::remove(const FileKey& file) {
  database_.prepare("DELETE FROM files WHERE hash = ? AND size = ?")
      .run(file.hash.bytes, file.size);
}

void CacheDatabase::save_ranks(std::string_view strategy, std::span<const SavedRank> ranks) {
  database_.transaction([&] {
    auto update =
        database_.prepare("UPDATE files SET rank = ?, ranked_by = ? WHERE hash = ? AND size = ?");
    for (const SavedRank& saved : ranks) {
      update.run(saved.rank, strategy, saved.file.hash.bytes, saved.file.size);
    }
  });
}

void CacheDatabase::save_ask(const AskRecord& ask) {
  database_.prepare("INSERT OR REPLACE INTO slot_requests VALUES (?, ?, ?)")
      .run(ask.source.bytes, ask.points, unix_ms(ask.asked_at));
}

void CacheDatabase::forget_asks_before(system_clock::time_point time) {
  database_.prepare("DELETE FROM slot_requests WHERE time_ms < ?").run(unix_ms(time));
}

}  // namespace paddock::cache_peer
