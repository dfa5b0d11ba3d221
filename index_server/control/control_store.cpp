#include "paddock/index_server/control/control_store.hpp"

#include "paddock/protocol/wire/reader.hpp"

namespace paddock::index_server {
namespace {

constexpr std::array<std::string_view, 1> control_migrations{R"sql(
CREATE TABLE blocks (
  hash BLOB PRIMARY KEY,
  name TEXT NOT NULL,
  reason TEXT NOT NULL,
  time_ms INTEGER NOT NULL
);
CREATE TABLE pins (hash BLOB PRIMARY KEY, name TEXT NOT NULL);
CREATE TABLE actions (
  id INTEGER PRIMARY KEY,
  time_ms INTEGER NOT NULL,
  action TEXT NOT NULL,
  target TEXT NOT NULL,
  detail TEXT NOT NULL
);
)sql"};

/// The id spells "PdCt".
constexpr runtime::Schema control_schema{0x50644374, control_migrations};

Block block_in(const runtime::Statement& row) {
  return {protocol::Reader(row.blob(0)).file_hash(), std::string(row.text(1)),
          std::string(row.text(2)), row.integer(3)};
}

/// Deletes the hash's row, and gives the name that it had.
std::optional<std::string> take_name(runtime::Statement deletion, const FileHash& hash) {
  std::optional<std::string> name;
  for (deletion.bind(ByteView(hash.bytes)); deletion.next_row();) name = deletion.text(0);
  return name;
}

}  // namespace

ControlStore::ControlStore(const std::filesystem::path& path)
    : database_(path, control_schema, runtime::Database::Durability::power_cut) {}

Block ControlStore::block(const Block& block) {
  Block stored;
  database_.transaction([&] {
    const auto pinned_as =
        take_name(database_.prepare("DELETE FROM pins WHERE hash = ? RETURNING name"), block.hash);
    runtime::Statement insert = database_.prepare(
        "INSERT INTO blocks VALUES (?1, ?2, ?3, ?4) ON CONFLICT DO UPDATE SET "
        "name = iif(?2 = '', name, ?2), reason = iif(?3 = '', reason, ?3) RETURNING *");
    insert.bind(ByteView(block.hash.bytes),
                block.name.empty() ? pinned_as.value_or("") : block.name, block.reason,
                block.time_ms);
    while (insert.next_row()) stored = block_in(insert);
    record({block.time_ms, "block", block.hash.hex(), block.reason});
  });
  return stored;
}

bool ControlStore::unblock(const FileHash& hash, std::int64_t time_ms) {
  std::optional<std::string> name;
  database_.transaction([&] {
    name = take_name(database_.prepare("DELETE FROM blocks WHERE hash = ? RETURNING name"), hash);
    if (name) record({time_ms, "unblock", hash.hex(), *name});
  });
  return name.has_value();
}

void ControlStore::pin(const FileHash& hash, std::string_view name, std::int64_t time_ms) {
  database_.transaction([&] {
    database_.prepare("INSERT OR REPLACE INTO pins VALUES (?, ?)").run(ByteView(hash.bytes), name);
    record({time_ms, "pin", hash.hex(), std::string(name)});
  });
}

void ControlStore::unpin(const FileHash& hash, bool is_confirmed, std::int64_t time_ms) {
  database_.transaction([&] {
    const auto name =
        take_name(database_.prepare("DELETE FROM pins WHERE hash = ? RETURNING name"), hash);
    if (name || is_confirmed) record({time_ms, "unpin", hash.hex(), name.value_or("")});
  });
}

void ControlStore::record(const AdminAction& action) {
  database_.prepare("INSERT INTO actions (time_ms, action, target, detail) VALUES (?, ?, ?, ?)")
      .run(action.time_ms, action.action, action.target, action.detail);
}

std::vector<Block> ControlStore::blocks() {
  std::vector<Block> blocks;
  runtime::Statement rows = database_.prepare("SELECT * FROM blocks ORDER BY rowid DESC");
  while (rows.next_row()) blocks.push_back(block_in(rows));
  return blocks;
}

std::vector<AdminAction> ControlStore::actions(std::size_t limit) {
  std::vector<AdminAction> actions;
  runtime::Statement rows = database_.prepare(
      "SELECT time_ms, action, target, detail FROM actions ORDER BY id DESC LIMIT ?");
  for (rows.bind(limit); rows.next_row();) {
    actions.push_back({rows.integer(0), std::string(rows.text(1)), std::string(rows.text(2)),
                       std::string(rows.text(3))});
  }
  return actions;
}

std::vector<FileHash> ControlStore::pins() {
  std::vector<FileHash> pins;
  runtime::Statement rows = database_.prepare("SELECT hash FROM pins");
  while (rows.next_row()) pins.push_back(protocol::Reader(rows.blob(0)).file_hash());
  return pins;
}

}  // namespace paddock::index_server
