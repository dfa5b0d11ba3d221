#include "paddock/cache_peer/publications/reconcile/publication_reconciler.hpp"

#include <gmock/gmock.h>

#include <deque>

namespace paddock::cache_peer {
namespace {

using namespace std::chrono_literals;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

/// Has room for a number of files, and evicts any that is not kept.
struct FakeVersionFiles final : VersionFiles {
  void keep(const FileKey& file, const std::string& /*name*/) override { kept.insert(file); }
  void release(const FileKey& file, const std::string& /*name*/) override { kept.erase(file); }
  void retire(const FileKey& file) override { retired.push_back(file); }
  bool take_download(const FileKey& file, const std::string& name,
                     const std::filesystem::path& /*path*/) override {
    return fetch(file, name, {});
  }
  bool fetch(const FileKey& file, const std::string& /*name*/,
             std::vector<protocol::Source> /*sources*/) override {
    if (is_whole.size() >= room)
      std::erase_if(is_whole, [&](const auto& held) { return !kept.contains(held.first); });
    if (is_whole.size() >= room) return false;
    is_whole.emplace(file, false);
    return true;
  }
  void give_up(const FileKey& file) override {
    if (!has_whole(file)) is_whole.erase(file);
  }
  void count_download(const FileKey& file, Provenance /*provenance*/) override {
    counted.insert(file);
  }
  void forget_download(const FileKey& file) override { counted.erase(file); }
  bool has_whole(const FileKey& file) const override { return has(file) && is_whole.at(file); }
  bool has(const FileKey& file) const override { return is_whole.contains(file); }
  protocol::Duration time_without_data(const FileKey& /*file*/) const override { return silence; }
  bool is_being_read(const FileKey& /*file*/) const override { return false; }
  std::uint64_t room_after(const FileKey& /*replaced*/) const override { return 1000; }

  std::size_t room = 10;
  protocol::Duration silence{};
  std::map<FileKey, bool> is_whole;
  std::set<FileKey> kept;
  std::set<FileKey> counted;
  std::vector<FileKey> retired;
};

struct FakePublicationIo final : PublicationIo {
  struct Alarm {
    policy::Seconds at;
    std::function<void()> on_due;
  };

  ClockReading now() const override { return clock; }
  Pending start_timer(policy::Seconds delay, std::function<void()> on_due) override {
    const auto pending = std::make_shared<Alarm>(Alarm{clock.steady + delay, std::move(on_due)});
    alarm = pending;
    return pending;
  }
  Pending start_request(WebRequest /*request*/, WebHandlers handlers) override {
    const auto pending = std::make_shared<WebHandlers>(std::move(handlers));
    request = pending;
    return pending;
  }
  void discard_download(const std::filesystem::path& download) override {
    discarded.push_back(download);
  }
  void save(const SavedPublication& publication, const Saved& done) override {
    saves.emplace_back(publication, done);
  }
  void send_listing(const runtime::Listing& listing) override { listings.push_back(listing); }
  void send_checked(const runtime::PublicationChecked& checked) override {
    tickets.push_back(checked.ticket);
  }
  void announce(const PublicationRecord& record) override {
    announced.push_back(record.current.number);
  }
  std::optional<std::string> cluster_trouble() const override { return trouble; }
  void report_checks(const Refresher::Counts& counts) override { changes_found += counts.changed; }
  void report_version(const std::string& /*name*/, const FileVersion& version) override {
    versions.push_back(version.number);
  }
  void report_problem(const std::string& /*name*/, const std::string& problem) override {
    problems.push_back(problem);
  }

  void pass(std::chrono::milliseconds time) {
    clock.steady += time;
    clock.unix_ms += time.count();
    if (const auto due = alarm.lock(); due && due->at <= clock.steady) due->on_due();
  }
  void finish_saves(const std::string& failure = "") {
    for (; !saves.empty(); saves.pop_front()) saves.front().second(failure);
  }
  void answer(const WebResult& result) { std::shared_ptr(request)->on_result(result); }

  ClockReading clock{100s, 1'700'000'000'000};
  std::optional<std::string> trouble;
  std::weak_ptr<Alarm> alarm;
  std::weak_ptr<WebHandlers> request;
  std::deque<std::pair<SavedPublication, Saved>> saves;
  std::vector<std::string> discarded;
  std::vector<runtime::Listing> listings;
  std::vector<std::uint64_t> tickets;
  std::vector<policy::Version> announced;
  std::vector<policy::Version> versions;
  std::vector<std::string> problems;
  std::uint64_t changes_found = 0;
};

class ReconcilerTest : public testing::Test {
 protected:
  ReconcilerTest() { reconciler.configure(nullptr); }

  void arrive(const FileKey& file) {
    files.is_whole.at(file) = true;
    reconciler.on_file_changed(file, false);
  }
  void publish(const FileKey& file) {
    ASSERT_TRUE(reconciler.publish({file}, {}));
    arrive(file);
  }
  void follow(const std::string& mode) {
    const runtime::FollowConfig config{"map.zip", "http://127.0.0.1/map", {mode}};
    reconciler.configure(&config);
  }
  void download(const FileKey& file) {
    io.answer({.head = {http_status::ok}, .file = file, .download = "incoming"});
  }
  std::optional<FileKey> listed() const { return io.listings.back().listed; }

  const FileKey first{{{1}}, 100};
  const FileKey second{{{2}}, 100};
  LocalCache local{"north", {"north-id", "http://127.0.0.1", "pass"}};
  MemberList members{local};
  FakeVersionFiles files;
  FakePublicationIo io;
  PublicationReconciler reconciler{local, members, files, io, {.record = {.name = "map.zip"}}};
};

TEST_F(ReconcilerTest, ListsTheOldVersionUntilTheNewOneIsWhole) {
  publish(first);
  ASSERT_TRUE(reconciler.publish({second}, {}));
  EXPECT_EQ(listed(), first);
  EXPECT_THAT(io.listings.back().unlisted, ElementsAre(second.hash));
  EXPECT_THAT(files.kept, ElementsAre(first, second));
  arrive(second);
  EXPECT_EQ(listed(), second);
  EXPECT_THAT(files.kept, ElementsAre(second));
  EXPECT_THAT(files.retired, ElementsAre(first));
  EXPECT_THAT(io.versions, ElementsAre(1, 2));
}

TEST_F(ReconcilerTest, AnnouncesAVersionOnlyOnceItIsSaved) {
  publish(first);
  EXPECT_THAT(io.announced, IsEmpty());
  io.finish_saves();
  EXPECT_THAT(io.announced, ElementsAre(1));
  EXPECT_TRUE(reconciler.is_saved());
  reconciler.save_again();
  EXPECT_EQ(io.saves.at(0).first.held.file, first);
}

TEST_F(ReconcilerTest, TriesAFailedSaveAgainAfterAPause) {
  publish(first);
  io.finish_saves("the disk is full");
  io.pass(999ms);
  EXPECT_THAT(io.saves, IsEmpty());
  io.pass(1ms);
  io.finish_saves();
  EXPECT_TRUE(reconciler.is_saved());
  EXPECT_THAT(io.problems, ElementsAre("the disk is full", ""));
}

TEST_F(ReconcilerTest, KeepsTheCurrentVersionIfTheNextHasNoRoomOrStopsComing) {
  publish(first);
  files.room = 1;
  EXPECT_FALSE(reconciler.publish({second}, {}));
  EXPECT_THAT(files.kept, ElementsAre(first));

  files.room = 2;
  ASSERT_TRUE(reconciler.publish({second}, {}));
  files.silence = 61s;
  io.pass(1s);
  EXPECT_THAT(reconciler.problem(), HasSubstr("stopped coming"));
  EXPECT_FALSE(files.has(second));
  EXPECT_EQ(listed(), first);
}

TEST_F(ReconcilerTest, ClaimsNoNewNameWhileTheClusterCannotBeAsked) {
  io.trouble = "no quorum";
  publish(first);
  io.pass(9s);
  EXPECT_TRUE(reconciler.incoming());
  io.pass(1s);
  EXPECT_THAT(reconciler.problem(), HasSubstr("no quorum"));
  EXPECT_FALSE(reconciler.publication().record().is_live());

  io.trouble.reset();
  publish(first);
  io.trouble = "no quorum";
  publish(second);
  EXPECT_EQ(listed(), second);
}

TEST_F(ReconcilerTest, RepeatsAListingOnlyAfterALoginOrWhileItIsBlocked) {
  publish(first);
  io.listings.clear();
  reconciler.on_file_changed(first, false);
  EXPECT_THAT(io.listings, IsEmpty());
  reconciler.on_index_login();
  EXPECT_EQ(io.listings.size(), 1U);
  reconciler.on_verdict({first.hash, true});
  io.pass(1s);
  EXPECT_EQ(io.listings.size(), 2U);
  reconciler.on_verdict({first.hash, false});
  io.pass(1s);
  EXPECT_EQ(io.listings.size(), 2U);
  EXPECT_THAT(io.problems, ElementsAre(HasSubstr("blocked"), ""));
}

TEST_F(ReconcilerTest, AnEndedPublicationLetsGoOfItsFile) {
  publish(first);
  reconciler.end();
  EXPECT_TRUE(io.listings.back().has_ended);
  EXPECT_THAT(files.kept, IsEmpty());
}

TEST_F(ReconcilerTest, AFollowedVersionMakesWayForItsSuccessorInASmallCache) {
  files.room = 1;
  follow("periodic");
  download(first);
  arrive(first);
  io.pass(10min);
  download(second);
  arrive(second);
  EXPECT_EQ(listed(), second);
  EXPECT_FALSE(files.has(first));
  EXPECT_THAT(io.discarded, IsEmpty());
  EXPECT_EQ(io.changes_found, 2U);
}

TEST_F(ReconcilerTest, DiscardsADownloadThatFindsNoRoom) {
  files.room = 0;
  follow("periodic");
  download(first);
  EXPECT_THAT(io.discarded, ElementsAre("incoming"));
  EXPECT_THAT(files.counted, IsEmpty());
  EXPECT_THAT(files.kept, IsEmpty());
  EXPECT_THAT(reconciler.problem(), HasSubstr("no room"));
}

TEST_F(ReconcilerTest, AnswersThoseWhoWaitAfterTheCheckOrAtTheirLimit) {
  follow("every-time");
  download(first);
  arrive(first);
  std::vector<bool> in_time;
  reconciler.on_asked(7);
  reconciler.when_refreshed(1s, [&](bool served) { in_time.push_back(served); });
  reconciler.when_refreshed(5s, [&](bool served) { in_time.push_back(served); });
  io.pass(1s);
  EXPECT_THAT(io.tickets, IsEmpty());
  download(first);
  EXPECT_THAT(io.tickets, ElementsAre(7));
  EXPECT_THAT(in_time, ElementsAre(false, true));
}

TEST_F(ReconcilerTest, CancelsTheRequestAndEndsWhenTheUrlIsNoLongerFollowed) {
  follow("periodic");
  download(first);
  arrive(first);
  io.pass(10min);
  ASSERT_FALSE(io.request.expired());
  reconciler.configure(nullptr);
  EXPECT_TRUE(io.request.expired());
  EXPECT_TRUE(io.listings.back().has_ended);
}

}  // namespace
}  // namespace paddock::cache_peer
