#include <gmock/gmock.h>

#include "paddock/index_server/commands/erase_command.hpp"
#include "paddock/index_server/commands/rule_commands.hpp"
#include "paddock/index_server/index.hpp"

namespace paddock::index_server {
namespace {

constexpr FileKey ordered_file{{{7}}, 1000};

/// A disk that finishes its writes, or fails them, when the test says so.
struct ManualStorage final : RuleStorage, AuditLog {
  void block(Block block, std::function<void(const Block&, const Versions&)> done,
             OnFailure on_error) override {
    write("block", std::bind_front(done, block, Versions{{RuleKind::block, {block.hash}, true}}),
          on_error);
  }
  void unblock(const FileHash&, std::function<void(bool, const Versions&)> done,
               OnFailure on_error) override {
    write("unblock", std::bind_front(done, has_block, Versions()), on_error);
  }
  void pin(const FileKey&, const std::string& name, OnStored done, OnFailure on_error) override {
    write("pin " + name, std::bind_front(done, Versions()), on_error);
  }
  void unpin(const FileHash&, bool is_confirmed, OnStored done, OnFailure on_error) override {
    write(is_confirmed ? "unpin" : "forget pin", std::bind_front(done, Versions()), on_error);
  }
  void adopt(const Versions& versions, OnStored done, OnFailure on_error) override {
    write("adopt", std::bind_front(done, versions), on_error);
  }
  void read_versions(OnStored done) override { done({}); }
  void record(AdminAction action, std::function<void()> done, OnFailure on_error) override {
    write(action.action + ' ' + action.target + ": " + action.detail, done, on_error);
  }

  void write(std::string what, std::function<void()> done, OnFailure on_error) {
    writes.push_back(std::move(what));
    finish = std::move(done);
    fail = std::move(on_error);
  }

  bool has_block = false;
  std::vector<std::string> writes;
  std::function<void()> finish;
  OnFailure fail;
};

struct ManualCache final : PrimaryCache {
  void pin(const std::string&, OnAnswer done) override { answer = std::move(done); }
  void unpin(const FileHash&, OnAnswer done) override { answer = std::move(done); }
  void erase_usage(const std::string&, std::function<void(std::uint64_t)> done,
                   OnFailure on_error) override {
    erased = std::move(done);
    fail = std::move(on_error);
  }

  OnAnswer answer;
  std::function<void(std::uint64_t)> erased;
  OnFailure fail;
};

class Commands : public testing::Test {
 protected:
  using Kind = CommandError::Kind;
  using Outcome = CacheAnswer::Outcome;

  void block() {
    commands.block(
        {ordered_file.hash}, [this](const Block&) { replies.emplace_back("blocked"); }, on_error);
  }
  void unblock() {
    commands.unblock(
        ordered_file.hash,
        [this](bool is_listed) { replies.emplace_back(is_listed ? "listed" : "free"); }, on_error);
  }
  void pin() {
    commands.pin(
        ordered_file, "film", "",
        [this](const CacheAnswer& answer) { replies.push_back(answer.text); }, on_error);
  }
  void unpin(RuleCommands& with) {
    with.unpin(
        ordered_file.hash,
        [this](const auto& answer) { replies.push_back(answer ? answer->text : "ended"); },
        on_error);
  }
  void erase() {
    const auto done = [this](const Erasures::Result& result) {
      replies.push_back(fmt::format("{} and {}", result.requests, result.usage_records));
    };
    erasure.erase("001010001", done, on_error);
  }

  bool is_blocked() const { return index.rules().is_blocked(ordered_file.hash); }
  bool is_pinned() const { return index.rules().pins.contains(ordered_file.hash); }

  runtime::Log log{"test", runtime::LogLevel::error};
  runtime::Metrics metrics;
  runtime::Secret secret{"secret"};
  Index index{{log,
               metrics,
               secret,
               [] { return TimePoint(); },
               [](protocol::MutableByteView) {},
               {},
               {},
               [] {}},
              runtime::Config()};
  ManualStorage storage;
  ManualCache cache;
  RuleCommands commands{log, index.rules(), index.enforcer(), storage, cache, false};
  bool is_log_broken = false;
  EraseCommand erasure{log,
                       [this](const std::string&, const auto& done, const auto& fail) {
                         is_log_broken ? fail("disk full") : done(2);
                       },
                       cache, index.erasures(), storage};
  std::vector<std::string> replies;
  std::optional<CommandError> error;
  OnCommandError on_error = [this](const CommandError& given) { error = given; };
};

using testing::ElementsAre;
using testing::IsEmpty;

TEST_F(Commands, ABlockIsEnforcedSharedAndAnsweredOnlyOnceItIsStored) {
  RuleStorage::Versions shared;
  commands.watch_rules([&](const auto& versions) { shared = versions; });
  block();
  storage.fail("disk full");
  EXPECT_EQ(error.value().kind, Kind::storage);
  block();
  EXPECT_FALSE(is_blocked());
  EXPECT_THAT(replies, IsEmpty());
  storage.finish();
  EXPECT_TRUE(is_blocked());
  EXPECT_EQ(shared.size(), 1);
  EXPECT_THAT(replies, ElementsAre("blocked"));
}

TEST_F(Commands, AnUnblockCannotLiftAListsEntry) {
  unblock();
  storage.finish();
  EXPECT_EQ(error.value().kind, Kind::not_found);

  index.set_lists({.blocked = {ordered_file.hash}});
  unblock();
  storage.finish();
  EXPECT_EQ(error.value().kind, Kind::conflict);

  storage.has_block = true;
  unblock();
  storage.finish();
  EXPECT_THAT(replies, ElementsAre("listed"));
  EXPECT_TRUE(is_blocked());
}

TEST_F(Commands, AForbiddenPinNeverReachesTheCache) {
  Lists lists;
  lists.keywords.add("film");
  index.set_lists(std::move(lists));
  pin();
  EXPECT_THAT(error.value().text, testing::HasSubstr("blocked keyword"));
  index.enforcer().block(ordered_file.hash);
  pin();
  EXPECT_THAT(error.value().text, testing::HasSubstr("unblock it first"));
  EXPECT_FALSE(cache.answer);
}

TEST_F(Commands, ARefusalTakesBackOnlyTheApprovalThatItsOwnPinGave) {
  pin();
  EXPECT_TRUE(is_pinned());
  cache.answer({Outcome::failed, 409, "no room"});
  EXPECT_FALSE(is_pinned());

  pin();
  cache.answer({Outcome::done, 200, "pinned"});
  EXPECT_THAT(replies, ElementsAre("no room"));
  storage.finish();
  pin();
  cache.answer({Outcome::failed, 502, "away"});
  EXPECT_TRUE(is_pinned());
  EXPECT_THAT(replies, ElementsAre("no room", "pinned", "away"));
  EXPECT_THAT(storage.writes, ElementsAre("pin film"));
}

TEST_F(Commands, APinOutlastsASilentCacheButNotOneThatHasLostIt) {
  index.enforcer().set_pinned(ordered_file.hash, true);
  unpin(commands);
  cache.answer({Outcome::failed, 502, "away"});
  EXPECT_TRUE(is_pinned());
  unpin(commands);
  cache.answer({Outcome::not_found, 404, "not pinned"});
  storage.finish();
  EXPECT_FALSE(is_pinned());
  EXPECT_THAT(replies, ElementsAre("away", "not pinned"));
  EXPECT_THAT(storage.writes, ElementsAre("forget pin"));
}

TEST_F(Commands, InAClusterAPinThatAnotherCacheKeepsEndsWell) {
  RuleCommands joined(log, index.rules(), index.enforcer(), storage, cache, true);
  index.enforcer().set_pinned(ordered_file.hash, true);
  unpin(joined);
  cache.answer({Outcome::not_found, 404, "not pinned"});
  storage.finish();
  EXPECT_THAT(replies, ElementsAre("ended"));
  EXPECT_THAT(storage.writes, ElementsAre("unpin"));
}

TEST_F(Commands, AnotherSitesBlockDoesNotWaitForTheDiskButItsUnblockDoes) {
  const auto adopt = [&](bool is_active) {
    commands.adopt({{RuleKind::block, ordered_file, is_active}},
                   [this](bool is_stored) { replies.emplace_back(is_stored ? "stored" : "lost"); });
  };
  for (const bool is_active : {true, false}) {
    adopt(is_active);
    storage.fail("disk full");
    EXPECT_TRUE(is_blocked());
  }
  adopt(false);
  storage.finish();
  EXPECT_FALSE(is_blocked());
  EXPECT_THAT(replies, ElementsAre("lost", "lost", "stored"));
}

TEST_F(Commands, AnErasureIsRecordedWithoutTheSubscriberBeforeItIsAnswered) {
  erase();
  cache.erased(3);
  EXPECT_THAT(storage.writes,
              ElementsAre("erase an IMSI or MSISDN: requests: 2; usage records: 3"));
  EXPECT_THAT(replies, IsEmpty());
  storage.finish();
  EXPECT_THAT(replies, ElementsAre("2 and 3"));
}

TEST_F(Commands, AnErasureThatIsIncompleteSaysSo) {
  erase();
  cache.fail("no answer");
  storage.finish();
  EXPECT_EQ(error.value().kind, Kind::unreachable);
  EXPECT_THAT(storage.writes, ElementsAre(testing::EndsWith("usage records: failed")));

  is_log_broken = true;
  erase();
  EXPECT_EQ(error.value().text, "the request log could not be erased: disk full");
  EXPECT_THAT(replies, IsEmpty());
}

}  // namespace
}  // namespace paddock::index_server
