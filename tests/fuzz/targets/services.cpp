// The services above their decoders: whole conversations with an index, and the rows that they
// store.

#include <sqlite3.h>

#include "fuzz/harness/messages.hpp"
#include "paddock/cache_peer/publications/service/publication_store.hpp"
#include "paddock/cache_peer/store/cache_database.hpp"
#include "paddock/index_server/index.hpp"
#include "paddock/index_server/requests/sessions/session.hpp"
#include "paddock/index_server/service/cluster/site_store.hpp"
#include "paddock/index_server/service/publications/listing_store.hpp"
#include "paddock/index_server/service/rules/rule_store.hpp"
#include "paddock/protocol/server/datagrams.hpp"
#include "paddock/runtime/auth/secret.hpp"
#include "paddock/runtime/config/config.hpp"
#include "paddock/runtime/system/log.hpp"
#include "support/scratch_folder.hpp"

namespace paddock::fuzz {
namespace {

/// A client that has logged in, and checks that it can read all that it is sent.
class IndexCaller final : public index_server::Transport {
 public:
  IndexCaller(index_server::Index& index, protocol::Ipv4 address, bool is_reachable)
      : session_(index.sessions(), *this, address, protocol::localhost) {
    say(encode(protocol::Login{.port = 4662, .features = {true, true, true, true}}));
    session_.finish_port_check(is_reachable);
  }

  void say(Bytes frames) {
    session_.receive(frames);
    while (std::exchange(wants_turn_, false)) session_.resume();
  }
  std::size_t answers() const { return answers_; }

 private:
  void write(Bytes bytes) override {
    for (ByteView rest = bytes; const auto packet = frames_.next(rest); ++answers_) {
      require(attempt<DecodeError>([&] { return decode_server_message(*packet); }).has_value(),
              "a client can read the index's answers");
    }
  }
  std::size_t queued() const override { return 0; }
  void set_reading(bool) override {}
  void resume_soon() override { wants_turn_ = true; }
  void check_port(protocol::Endpoint, const protocol::UserHash&) override {}
  void close() override {}

  protocol::FrameDecoder frames_;
  std::size_t answers_ = 0;
  bool wants_turn_ = false;
  index_server::Session session_;
};

constexpr std::string_view turn_mark = "\xFF\n\xFF";

/// Each turn is a byte that picks one of two clients or a datagram, and then a packet.
bool check_index_conversation(std::string_view turns) {
  static runtime::Log log("fuzz", runtime::LogLevel::error);
  static const runtime::Secret secret("secret");
  runtime::Metrics metrics;
  protocol::TimePoint now{std::chrono::hours(1)};
  index_server::Index index({log, metrics, secret, [&] { return now; }, predictable,
                             [](const auto&, ByteView) {}, [](const auto&) {}, [] {}},
                            runtime::Config());
  const auto settle = [&] {
    now += std::chrono::seconds(1);
    index.tick();
    while (index.work()) continue;
  };
  std::size_t answers = 0;
  {
    std::array<IndexCaller, 2> callers{IndexCaller(index, {0x0A000002}, true),
                                       IndexCaller(index, {0x0A000003}, false)};
    const std::size_t greetings = callers[0].answers() + callers[1].answers();
    for (; !turns.empty(); settle()) {
      const ByteView turn = bytes_of(turns.substr(0, turns.find(turn_mark)));
      turns.remove_prefix(std::min(turns.size(), turn.size() + turn_mark.size()));
      const auto packet = turn.empty() ? std::nullopt : packet_in(turn.subspan(1));
      if (!packet) continue;
      if (turn[0] % 3 == 2) {
        index.receive_datagram({some_endpoint}, turn.subspan(1));
      } else {
        callers.at(turn[0] % 3)
            .say(make_frame(packet->family, packet->opcode,
                            [&](protocol::Writer& out) { out.bytes(packet->body); }));
      }
    }
    answers = callers[0].answers() + callers[1].answers() - greetings;
  }
  settle();
  require(index.catalog().file_count() == 0 && index.sessions().buffered_bytes == 0,
          "clients that have gone leave nothing behind");
  return answers > 0;
}

std::string index_conversation_seed() {
  using namespace protocol;
  std::string seed;
  const auto add = [&](char who, const Bytes& packet) {
    ((seed += who) += text_of(packet)) += turn_mark;
  };
  for (const Bytes& packet :
       without_lengths({encode(OfferFiles{{some_records()}}), encode(GetSources{small_file}),
                        encode(Search{some_expression()}), encode(Search{{Keywords{"wiese"}}}),
                        encode(MoreResults{}), encode(RequestCallback{{1}})})) {
    add(0, packet);
    add(1, packet);
  }
  add(2, encode(UdpGetSources{{small_file, large_file}, true}));
  add(2, encode(UdpSearch{some_expression(), UdpSearch::Form::third, true}));
  return seed;
}

/// A store's file with a row in each table. An input picks a column and a type with its first two
/// bytes, and is put there for as long as the store reads.
template <class Store>
class SpoiltRows {
 public:
  SpoiltRows(void (*fill)(Store&), void (*read)(Store&)) : read_(read) {
    fill(store_);
    sqlite3* opened = nullptr;
    sqlite3_open((folder_ / "db").c_str(), &opened);
    database_.reset(opened);
    run("PRAGMA synchronous = OFF; PRAGMA temp_store = MEMORY");
    const auto add = [](void* columns, int, char** names, char**) {
      static_cast<Columns*>(columns)->emplace_back(names[0], names[1]);
      return 0;
    };
    sqlite3_exec(opened,
                 "SELECT t.name, c.name FROM sqlite_schema t, pragma_table_info(t.name) c "
                 "WHERE t.type = 'table' AND t.name NOT LIKE 'sqlite%'",
                 add, &columns_, nullptr);
  }

  bool check(ByteView input) {
    if (input.size() < 2) return false;
    const auto& [table, column] = columns_.at(input[0] % columns_.size());
    const std::array<std::string_view, 4> types{"BLOB", "TEXT", "INTEGER", "REAL"};
    require(run(fmt::format("CREATE TEMP TABLE kept AS SELECT * FROM {}", table)),
            "rows can be copied");
    // SQLite itself refuses some values, such as text for a row's id.
    run(fmt::format("UPDATE {} SET [{}] = CAST(x'{}' AS {})", table, column,
                    protocol::to_hex(input.subspan(2)), types.at(input[1] % 4U)));
    // The index takes either for a damaged file.
    attempt<DecodeError>(
        [&] { return attempt<runtime::DatabaseError>([&] { return read_(store_), true; }); });
    require(run(fmt::format("DELETE FROM {0}; INSERT INTO {0} SELECT * FROM kept; DROP TABLE kept",
                            table)),
            "rows can be put back");
    return true;
  }

 private:
  using Columns = std::vector<std::pair<std::string, std::string>>;

  bool run(const std::string& sql) {
    return sqlite3_exec(database_.get(), sql.c_str(), nullptr, nullptr, nullptr) == SQLITE_OK;
  }

  void (*read_)(Store&);
  ScratchFolder folder_;
  Store store_{folder_ / "db"};
  std::unique_ptr<sqlite3, int (*)(sqlite3*)> database_{nullptr, sqlite3_close};
  Columns columns_;
};

template <class Store>
Parser rows_parser(std::string_view name, void (*fill)(Store&), void (*read)(Store&)) {
  const auto rows = std::make_shared<SpoiltRows<Store>>(fill, read);
  return {name, [rows](ByteView input) { return rows->check(input); }, {Bytes(18, 0), {1, 2, '7'}}};
}

}  // namespace

Target services_target() {
  using namespace cache_peer;
  using index_server::ListingStore;
  using index_server::RuleStore;
  using index_server::SiteStore;
  return {
      text_parser("index_conversation", check_index_conversation, {index_conversation_seed()}),
      rows_parser<CacheDatabase>(
          "cache_rows",
          [](CacheDatabase& records) {
            records.add(large_file, "name");
            records.add_verified_part(large_file, {});
            records.add_pin({small_file, "name", {some_source}});
            records.save_ask({});
          },
          [](CacheDatabase& records) { records.files("imu"), records.asks(), records.pins(); }),
      rows_parser<PublicationStore>(
          "publication_rows",
          [](PublicationStore& store) {
            store.save({{.name = "a", .current = {1, small_file}}});
          },
          [](PublicationStore& store) { store.publications(); }),
      rows_parser<RuleStore>(
          "control_rows",
          [](RuleStore& store) {
            store.block({large_file.hash, "name", "why", 1});
            store.pin({{9}}, "name", 1, 1);
          },
          [](RuleStore& store) {
            store.blocks(), store.pins(), store.versions(), store.actions(10);
          }),
      rows_parser<ListingStore>(
          "listing_rows",
          [](ListingStore& store) {
            store.save({{}, "name", 1, false, true, small_file, {large_file.hash}});
          },
          [](ListingStore& store) { store.listings(); }),
      rows_parser<SiteStore>(
          "site_rows",
          [](SiteStore& store) {
            store.replace({{{1, {.name = "site"}}}, {{1}}});
          },
          [](SiteStore& store) { store.load(); }),
  };
}

}  // namespace paddock::fuzz
