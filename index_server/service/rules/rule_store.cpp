#include "paddock/index_server/service/rules/rule_store.hpp"

#include "paddock/protocol/wire/reader.hpp"

namespace paddock::index_server {
namespace {

constexpr std::array<std::string_view, 2> control_migrations{R"sql(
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
)sql",
                                                             R"sql(
CREATE TABLE rule_versions (
  hash BLOB NOT NULL,
  kind INTEGER NOT NULL, -- 0 for a block, 1 for a pin
  size INTEGER NOT NULL,
  is_active INTEGER NOT NULL,
  stamp_ms INTEGER NOT NULL,
  site TEXT NOT NULL,
  name TEXT NOT NULL,
  reason TEXT NOT NULL,
  unblocked_ms INTEGER NOT NULL,
  PRIMARY KEY (hash, kind)
);
INSERT INTO rule_versions SELECT hash, 0, 0, 1, time_ms, '', name, reason, 0 FROM blocks;
INSERT INTO rule_versions SELECT hash, 1, 0, 1, 0, '', name, '', 0 FROM pins;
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

RuleStore::RuleStore(const std::filesystem::path& path)
    : database_(path, control_schema, runtime::Database::Durability::power_cut) {}

Block RuleStore::block(const Block& block) {
  Block stored;
  database_.transaction([&] {
    const auto pinned_as = end_pin(block.hash, block.time_ms);
    runtime::Statement insert = database_.prepare(
        "INSERT INTO blocks VALUES (?1, ?2, ?3, ?4) ON CONFLICT DO UPDATE SET "
        "name = iif(?2 = '', name, ?2), reason = iif(?3 = '', reason, ?3) RETURNING *");
    insert.bind(ByteView(block.hash.bytes),
                block.name.empty() ? pinned_as.value_or("") : block.name, block.reason,
                block.time_ms);
    while (insert.next_row()) stored = block_in(insert);
    stamp({RuleKind::block, {block.hash, 0}, true, block.time_ms, "", stored.name, stored.reason});
    record({block.time_ms, "block", block.hash.hex(), block.reason});
  });
  return stored;
}

bool RuleStore::unblock(const FileHash& hash, std::int64_t time_ms) {
  std::optional<std::string> name;
  database_.transaction([&] {
    name = take_name(database_.prepare("DELETE FROM blocks WHERE hash = ? RETURNING name"), hash);
    if (!name) return;
    stamp({RuleKind::block, {hash, 0}, false, time_ms});
    record({time_ms, "unblock", hash.hex(), *name});
  });
  return name.has_value();
}

void RuleStore::pin(const FileHash& hash, std::string_view name, std::int64_t time_ms,
                    std::uint64_t size) {
  database_.transaction([&] {
    database_.prepare("INSERT OR REPLACE INTO pins VALUES (?, ?)").run(ByteView(hash.bytes), name);
    stamp({RuleKind::pin, {hash, size}, true, time_ms, "", std::string(name)});
    record({time_ms, "pin", hash.hex(), std::string(name)});
  });
}

void RuleStore::unpin(const FileHash& hash, bool is_confirmed, std::int64_t time_ms) {
  database_.transaction([&] {
    const auto name = end_pin(hash, time_ms);
    if (name || is_confirmed) record({time_ms, "unpin", hash.hex(), name.value_or("")});
  });
}

std::optional<std::string> RuleStore::end_pin(const FileHash& hash, std::int64_t time_ms) {
  auto name = take_name(database_.prepare("DELETE FROM pins WHERE hash = ? RETURNING name"), hash);
  if (name) stamp({RuleKind::pin, {hash, 0}, false, time_ms});
  return name;
}

void RuleStore::stamp(RuleVersion rule) {
  for (const RuleVersion& known : versions(rule.file.hash)) {
    if (known.kind == rule.kind) rule.stamp_ms = std::max(rule.stamp_ms, known.stamp_ms + 1);
    if (known.kind != rule.kind && rule.kind == RuleKind::pin && !known.is_active) {
      rule.unblocked_ms = known.stamp_ms;
    }
  }
  save(rule);
}

void RuleStore::save(const RuleVersion& rule) {
  database_.prepare("INSERT OR REPLACE INTO rule_versions VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)")
      .run(ByteView(rule.file.hash.bytes), static_cast<int>(rule.kind), rule.file.size,
           rule.is_active, rule.stamp_ms, rule.site, rule.name, rule.reason, rule.unblocked_ms);
}

std::vector<RuleVersion> RuleStore::adopt(std::span<const RuleVersion> versions,
                                          std::int64_t time_ms) {
  std::vector<RuleVersion> holding;
  // An unblock must come before the pin that followed it.
  std::vector<RuleVersion> in_order(versions.begin(), versions.end());
  for (const RuleVersion& rule : versions) {
    if (rule.unblocked_ms == 0) continue;
    in_order.push_back({RuleKind::block, {rule.file.hash, 0}, false, rule.unblocked_ms, rule.site});
  }
  std::ranges::stable_sort(in_order, {}, &RuleVersion::kind);
  database_.transaction([&] {
    for (const RuleVersion& rule : in_order) {
      const bool is_news = std::ranges::none_of(this->versions(rule.file.hash), [&](auto& known) {
        return known.kind == rule.kind && !rule.is_newer_than(known);
      });
      if (is_news) apply(rule, time_ms);
    }
    for (const RuleVersion& rule : versions) {
      std::ranges::move(this->versions(rule.file.hash), std::back_inserter(holding));
    }
  });
  return holding;
}

void RuleStore::apply(const RuleVersion& rule, std::int64_t time_ms) {
  const FileHash& hash = rule.file.hash;
  const ByteView key(hash.bytes);
  const bool is_block = rule.kind == RuleKind::block;
  save(rule);
  if (!rule.is_active) {
    database_
        .prepare(is_block ? "DELETE FROM blocks WHERE hash = ?" : "DELETE FROM pins WHERE hash = ?")
        .run(key);
  } else if (is_block) {
    database_.prepare("INSERT OR REPLACE INTO blocks VALUES (?, ?, ?, ?)")
        .run(key, rule.name, rule.reason, rule.stamp_ms);
  } else {
    database_.prepare("INSERT OR REPLACE INTO pins VALUES (?, ?)").run(key, rule.name);
  }
  const std::string detail = is_block ? rule.reason : rule.name;
  if (!rule.site.empty()) {
    record({time_ms, std::string(rule.is_active ? "" : "un") + (is_block ? "block" : "pin"),
            hash.hex(), "at site " + rule.site + (detail.empty() ? "" : ": ") + detail});
  }
  // Just after the pin that it ends, so that a later unblock and pin outweigh it at every site.
  if (database_.prepare("SELECT 1 FROM blocks WHERE hash = ?").bind(key).next_row())
    end_pin(hash, 0);
}

std::vector<RuleVersion> RuleStore::versions(const std::optional<FileHash>& hash) {
  runtime::Statement rows =
      database_.prepare(hash ? "SELECT * FROM rule_versions WHERE hash = ? ORDER BY kind"
                             : "SELECT * FROM rule_versions");
  if (hash) rows.bind(ByteView(hash->bytes));
  std::vector<RuleVersion> versions;
  while (rows.next_row()) {
    versions.push_back({static_cast<RuleKind>(rows.integer(1)),
                        {protocol::Reader(rows.blob(0)).file_hash(), rows.count(2)},
                        rows.integer(3) != 0,
                        rows.integer(4),
                        std::string(rows.text(5)),
                        std::string(rows.text(6)),
                        std::string(rows.text(7)),
                        rows.integer(8)});
  }
  return versions;
}

void RuleStore::record(const AdminAction& action) {
  database_.prepare("INSERT INTO actions (time_ms, action, target, detail) VALUES (?, ?, ?, ?)")
      .run(action.time_ms, action.action, action.target, action.detail);
}

std::vector<Block> RuleStore::blocks() {
  std::vector<Block> blocks;
  runtime::Statement rows = database_.prepare("SELECT * FROM blocks ORDER BY rowid DESC");
  while (rows.next_row()) blocks.push_back(block_in(rows));
  return blocks;
}

std::vector<AdminAction> RuleStore::actions(std::size_t limit) {
  std::vector<AdminAction> actions;
  runtime::Statement rows = database_.prepare(
      "SELECT time_ms, action, target, detail FROM actions ORDER BY id DESC LIMIT ?");
  for (rows.bind(limit); rows.next_row();) {
    actions.push_back({rows.integer(0), std::string(rows.text(1)), std::string(rows.text(2)),
                       std::string(rows.text(3))});
  }
  return actions;
}

std::vector<FileHash> RuleStore::pins() {
  std::vector<FileHash> pins;
  runtime::Statement rows = database_.prepare("SELECT hash FROM pins");
  while (rows.next_row()) pins.push_back(protocol::Reader(rows.blob(0)).file_hash());
  return pins;
}

}  // namespace paddock::index_server
