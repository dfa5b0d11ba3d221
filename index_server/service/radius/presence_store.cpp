#include "paddock/index_server/service/radius/presence_store.hpp"

namespace paddock::index_server {
namespace {

constexpr std::array<std::string_view, 1> presence_migrations{R"sql(
CREATE TABLE contexts (
  address INTEGER NOT NULL,
  position INTEGER NOT NULL,
  imsi TEXT NOT NULL,
  msisdn TEXT NOT NULL,
  user INTEGER NOT NULL,
  first_context INTEGER NOT NULL,
  access INTEGER NOT NULL,
  introduced INTEGER NOT NULL,
  context INTEGER NOT NULL,
  gateway INTEGER NOT NULL,
  begun_ms INTEGER NOT NULL,
  stamped INTEGER NOT NULL,
  PRIMARY KEY (address, position)
) WITHOUT ROWID;
)sql"};

/// The id spells "PdPr".
constexpr runtime::Schema presence_schema{0x50645072, presence_migrations};

}  // namespace

PresenceStore::PresenceStore(const std::filesystem::path& path) : database_(path, presence_schema) {
  database_.execute("PRAGMA secure_delete = ON; PRAGMA journal_size_limit = 4194304");
}

PresenceStore::Entries PresenceStore::load(TimePoint now) {
  Entries entries;
  runtime::Statement row = database_.prepare("SELECT * FROM contexts ORDER BY address, position");
  while (row.next_row()) {
    const Ipv4 address{static_cast<std::uint32_t>(row.integer(0))};
    if (entries.empty() || entries.back().first != address) {
      entries.emplace_back(
          address, Attachment{{std::string(row.text(2)), std::string(row.text(3)), row.count(4)},
                              ContextKey{row.count(5)},
                              static_cast<RadioAccess>(row.integer(6)),
                              row.integer(7) != 0});
    }
    const Moment begun{row.integer(10), row.integer(11) != 0};
    entries.back().second.contexts.push_back(
        {ContextKey{row.count(8)}, GatewayKey{row.count(9)}, begun, begun, now});
  }
  return entries;
}

void PresenceStore::save(const Entries& entries) {
  const auto number = [](auto key) { return static_cast<std::uint64_t>(key); };
  runtime::Statement remove = database_.prepare("DELETE FROM contexts WHERE address = ?");
  runtime::Statement insert =
      database_.prepare("INSERT INTO contexts VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)");
  database_.transaction([&] {
    for (const auto& [address, holder] : entries) {
      remove.run(address.value);
      int position = 0;
      for (const BearerContext& context : holder.contexts) {
        insert.run(address.value, position++, holder.identity.imsi, holder.identity.msisdn,
                   holder.identity.user, number(holder.first_context), number(holder.access),
                   holder.is_introduced, number(context.key), number(context.gateway),
                   context.begun.unix_ms, context.begun.is_stamped);
      }
    }
  });
}

}  // namespace paddock::index_server
