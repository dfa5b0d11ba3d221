#include "paddock/index_server/service/rules/rule_store.hpp"

#include <gmock/gmock.h>

#include <random>

#include "support/scratch_folder.hpp"

namespace paddock::index_server {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

constexpr FileHash ruled_hash{{1}};

void pass_rules(RuleStore& from, RuleStore& to) {
  std::vector<RuleVersion> versions;
  for (RuleVersion rule : from.versions()) {
    rule.site = "elsewhere";
    versions.push_back(decode_rule_version(encode(rule)).value());
  }
  to.adopt(versions, 0);
}

TEST(RuleStore, OpensTheFirstFormatWhole) {
  const ScratchFolder folder;
  const std::array<std::string_view, 1> first_format{R"sql(
CREATE TABLE blocks (hash BLOB PRIMARY KEY, name TEXT NOT NULL, reason TEXT NOT NULL,
                     time_ms INTEGER NOT NULL);
CREATE TABLE pins (hash BLOB PRIMARY KEY, name TEXT NOT NULL);
CREATE TABLE actions (id INTEGER PRIMARY KEY, time_ms INTEGER NOT NULL, action TEXT NOT NULL,
                      target TEXT NOT NULL, detail TEXT NOT NULL);
INSERT INTO blocks VALUES (x'01000000000000000000000000000000', 'film', 'court order', 1234);
INSERT INTO pins VALUES (x'02000000000000000000000000000000', 'map');
INSERT INTO actions VALUES (1, 1234, 'block', '01', 'court order');
)sql"};
  { const runtime::Database old(folder / "control.db", {0x50644374, first_format}); }

  RuleStore store(folder / "control.db");
  EXPECT_EQ(store.blocks().at(0).reason, "court order");
  EXPECT_THAT(store.pins(), ElementsAre(FileHash{{2}}));
  EXPECT_EQ(store.actions(10).size(), 1);
  EXPECT_THAT(store.versions(),
              testing::UnorderedElementsAre(
                  RuleVersion{RuleKind::block, {ruled_hash}, true, 1234, "", "film", "court order"},
                  RuleVersion{RuleKind::pin, {{{2}}}, true, 0, "", "map"}));
}

TEST(RuleStore, AChangeOutweighsWhatItReplacesThoughItsClockIsBehind) {
  const ScratchFolder folder;
  RuleStore ahead(folder / "a.db");
  RuleStore behind(folder / "b.db");
  ahead.block({ruled_hash, "film", "", 9000});
  pass_rules(ahead, behind);
  EXPECT_TRUE(behind.unblock(ruled_hash, 100));
  pass_rules(ahead, behind);
  pass_rules(behind, ahead);
  EXPECT_THAT(ahead.blocks(), IsEmpty());
  EXPECT_THAT(behind.blocks(), IsEmpty());
}

TEST(RuleStore, ALaterPinDoesNotLiftABlock) {
  const ScratchFolder folder;
  RuleStore blocker(folder / "a.db");
  RuleStore pinner(folder / "b.db");
  blocker.block({ruled_hash, "film", "", 100});
  pinner.pin(ruled_hash, "film", 200, 1000);
  pass_rules(pinner, blocker);
  pass_rules(blocker, pinner);
  for (RuleStore* store : {&blocker, &pinner}) {
    EXPECT_EQ(store->blocks().size(), 1);
    EXPECT_THAT(store->pins(), IsEmpty());
  }
}

TEST(RuleStore, APinThatOvertakesItsUnblockStands) {
  RuleStore maker(":memory:");
  RuleStore latecomer(":memory:");
  maker.block({ruled_hash, "film", "", 100});
  pass_rules(maker, latecomer);
  maker.unblock(ruled_hash, 200);
  maker.pin(ruled_hash, "film", 300, 1000);
  latecomer.adopt(std::array{maker.versions(ruled_hash).back()}, 0);
  EXPECT_THAT(latecomer.blocks(), IsEmpty());
  EXPECT_THAT(latecomer.pins(), ElementsAre(ruled_hash));
}

TEST(RuleStore, SitesAgreeWhateverTheOrderOfChangesAndExchanges) {
  std::array stores{RuleStore(":memory:"), RuleStore(":memory:"), RuleStore(":memory:")};
  std::mt19937 random(3);
  const auto is_blocked = [](RuleStore& store) { return !store.blocks().empty(); };
  for (int round = 0; round < 60; ++round) {
    for (int step = 0; step < 6; ++step) {
      RuleStore& store = stores.at(random() % 3);
      const auto time = static_cast<std::int64_t>(random() % 20) + round;
      switch (random() % 5) {
        case 0: store.block({ruled_hash, "", "", time}); break;
        case 1: store.unblock(ruled_hash, time); break;
        case 2: store.unpin(ruled_hash, true, time); break;
        case 3: pass_rules(store, stores.at(random() % 3)); break;
        default:
          if (!is_blocked(store)) store.pin(ruled_hash, "", time, 1);
      }
    }
    for (std::size_t i = 0; i < 7; ++i) pass_rules(stores.at(i % 3), stores.at((i + 1) % 3));
    for (RuleStore& store : stores) {
      ASSERT_EQ(is_blocked(store), is_blocked(stores[0]));
      ASSERT_EQ(store.pins(), stores[0].pins());
      ASSERT_FALSE(is_blocked(store) && !store.pins().empty());
    }
  }
}

}  // namespace
}  // namespace paddock::index_server
