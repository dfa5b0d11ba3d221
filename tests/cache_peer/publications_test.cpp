#include <gmock/gmock.h>

#include <random>

#include "paddock/cache_peer/publications/refresh/follower.hpp"
#include "paddock/cache_peer/publications/refresh/replicator.hpp"
#include "paddock/cache_peer/publications/web/answers.hpp"
#include "paddock/protocol/wire/reader.hpp"

namespace paddock::cache_peer {
namespace {

using namespace std::chrono_literals;
using testing::ElementsAre;
using testing::HasSubstr;

FileKey content_number(std::uint8_t number) { return {{{number}}, 1000}; }

LocalCache cache_at(const std::string& site) {
  return {site, {site + "-id", "http://" + site, "pass"}};
}

class PublicationsTest : public testing::Test {
 protected:
  void pass(std::chrono::milliseconds time) {
    now.steady += time;
    now.unix_ms += time.count();
  }

  PublicationRecord publish(Publication& at, std::uint8_t content) {
    pass(1s);
    at.add_version(content_number(content), now);
    return at.record();
  }

  ClockReading now{100s, 1'700'000'000'000};
  LocalCache north = cache_at("north");
  LocalCache south = cache_at("south");
  const SavedPublication blank{.record = {.name = "map.zip"}};
  Publication owner{north, blank};
  Publication replica{south, blank};
  MemberList members{south};
};

TEST_F(PublicationsTest, NoOrderOrRepetitionOfRecordsMovesAVersionBack) {
  std::vector<PublicationRecord> records{publish(owner, 1), publish(owner, 2), publish(owner, 1)};
  owner.end(now);
  records.push_back(owner.record());
  const LocalCache east = cache_at("east");
  Publication heir(east, blank);
  heir.take(owner.record(), now);
  records.push_back(publish(heir, 3));
  records.push_back(publish(heir, 4));

  std::mt19937 random(1);
  for (int round = 0; round < 200; ++round) {
    std::vector<PublicationRecord> heard = records;
    heard.insert(heard.end(), records.begin(), records.end());
    std::ranges::shuffle(heard, random);
    Publication copy(south, blank);
    for (const PublicationRecord& record : heard) {
      const policy::Version before = copy.record().current.number;
      copy.take(decode_record(encode(record)), now);
      ASSERT_GE(copy.record().current.number, before);
    }
    ASSERT_EQ(copy.record(), records.back());
  }
}

TEST_F(PublicationsTest, AVersionThatArrivesAfterALaterOneWasListedStaysUnlisted) {
  south.config.tolerance.versions = 1;
  replica.set_owner_reachable(true);
  replica.take(publish(owner, 1), now);
  replica.hold(owner.record().current, now);
  publish(owner, 2);
  const FileVersion third = publish(owner, 3).current;
  replica.take(publish(owner, 4), now);
  replica.note_listed(now);
  replica.hold(third, now);
  EXPECT_EQ(replica.listed(now).value().number, 4);
  EXPECT_FALSE(replica.is_fit(now));
}

TEST_F(PublicationsTest, AnotherSitesEndedPublicationDoesNotEndALiveOne) {
  publish(owner, 1);
  owner.end(now);
  publish(replica, 2);
  publish(replica, 3);
  replica.take(owner.record(), now);
  EXPECT_EQ(replica.listing(now).listed, content_number(3));
  EXPECT_TRUE(owner.take(replica.record(), now));
  EXPECT_EQ(owner.listing(now).listed, content_number(3));
}

TEST_F(PublicationsTest, AnOwnerThatIsRenamedCanStillPublish) {
  publish(owner, 1);
  north.site = "far north";
  EXPECT_EQ(owner.bar_to_publishing(), std::nullopt);
}

TEST_F(PublicationsTest, OfTwoSitesThatBeganApartTheFirstOwnsTheName) {
  const PublicationRecord first = publish(owner, 1);
  for (std::uint8_t content = 2; content < 5; ++content) publish(replica, content);
  replica.hold(replica.record().current, now);
  EXPECT_FALSE(owner.take(replica.record(), now));
  EXPECT_TRUE(replica.take(first, now));
  EXPECT_THAT(replica.bar_to_publishing().value_or(""), HasSubstr("north"));
  EXPECT_EQ(replica.listing(now).listed, content_number(1));
}

TEST_F(PublicationsTest, ACutOrAlteredRecordIsRefused) {
  PublicationRecord record = publish(owner, 1);
  const protocol::Bytes bytes = encode(record);
  for (std::size_t size = 0; size < bytes.size(); ++size) {
    EXPECT_THROW(decode_record(std::span(bytes).first(size)), protocol::DecodeError);
  }
  record.refresh.ttr_min = 0ms;
  EXPECT_THROW(decode_record(encode(record)), protocol::DecodeError);
}

TEST_F(PublicationsTest, ToleranceEndsAtTheFirstLimitAndCountsFromThePublishing) {
  south.config.tolerance = {.time = 60s, .versions = 2};
  replica.take(publish(owner, 1), now);
  replica.hold(replica.record().current, now);
  const PublicationRecord second = publish(owner, 2);
  pass(45s);
  replica.take(second, now);
  EXPECT_EQ(replica.fit_until(now), now.steady + 15s);
  EXPECT_EQ(replica.listing(now).listed, content_number(1));
  EXPECT_THAT(replica.listing(now).unlisted, ElementsAre(content_number(2).hash));
  pass(15s);
  EXPECT_EQ(replica.listing(now).listed, content_number(2));

  south.config.tolerance.time = 1h;
  replica.take(publish(owner, 3), now);
  EXPECT_TRUE(replica.is_fit(now));
  replica.take(publish(owner, 4), now);
  EXPECT_FALSE(replica.is_fit(now));
}

TEST_F(PublicationsTest, AReplicaTakesOnlyTheAnnouncedContentAndThenTriesItsBackup) {
  north.config.fan_out = 1;
  north.config.refresh.mode = "push";
  south.config.tolerance.time = 1h;
  members.on_connected(now.steady);
  for (const char* site : {"north", "b", "a"})
    members.hear({site, cache_at(site).contact}, now.steady);
  pass(1s);
  members.advance(now.steady);
  Replicator replicator(replica, members, now);
  replicator.on_announcement(publish(owner, 1), now);
  EXPECT_THAT(replicator.next_request(1000, now).value().url,
              HasSubstr("north/publications/map.zip/record"));
  replicator.on_result({.head = {http_status::not_modified}}, now);

  for (const char* source : {"http://b/", "http://a/", "http://north/"}) {
    EXPECT_THAT(replicator.next_request(1000, now).value().url, testing::StartsWith(source));
    EXPECT_FALSE(replicator.on_result({.head = {http_status::ok}, .file = content_number(9)}, now));
  }
  EXPECT_FALSE(replicator.next_request(1000, now));
  EXPECT_THAT(replicator.problem(), HasSubstr("other content"));
  EXPECT_EQ(replicator.next_work(now), now.steady + 30s);
}

class FollowerTest : public PublicationsTest {
 protected:
  /// Runs a check that gets a whole file, and returns whether it was a conditional one.
  bool check(const WebHead& head, std::uint8_t content) {
    follower.check_now(now);
    const WebRequest request = follower.next_request(1000, now).value();
    follower.on_head(head, now);
    if (const auto version =
            follower.on_result({.head = head, .file = content_number(content)}, now)) {
      replica.hold(*version, now);
      follower.on_stored("", now);
    }
    return request.headers.back().first == "If-None-Match";
  }

  Follower follower{replica, members, {"map.zip", "http://origin/map", {"push"}}, now};
};

TEST_F(FollowerTest, DistrustsValidatorsFromTheSecondOfTheChange) {
  WebHead head{.status = 200, .etag = "\"same\"", .date_ms = 5000, .modified_ms = 5000};
  check(head, 1);
  head.date_ms = 9000;
  EXPECT_FALSE(check(head, 2));
  EXPECT_EQ(replica.held().number, 2U);
  EXPECT_TRUE(check(head, 2));
}

TEST_F(FollowerTest, KeepsListingWhenAnOriginsEtagChangesWithEachAnswer) {
  const auto is_listed_meanwhile = [&](const std::string& etag) {
    const WebHead head{.status = 200, .etag = etag};
    follower.check_now(now);
    follower.next_request(1000, now);
    follower.on_head(head, now);
    const bool is_listed = replica.is_fit(now);
    follower.on_result({.head = head, .file = content_number(1)}, now);
    return is_listed;
  };
  check({.status = 200, .etag = "a"}, 1);
  EXPECT_FALSE(is_listed_meanwhile("b"));
  EXPECT_TRUE(is_listed_meanwhile("c"));
  EXPECT_TRUE(is_listed_meanwhile("d"));
  EXPECT_EQ(replica.held().number, 1U);
}

TEST_F(FollowerTest, ChecksAgainForAHookThatCameDuringACheck) {
  const WebHead head{.status = 200, .etag = "\"1\""};
  check(head, 1);
  EXPECT_FALSE(follower.next_request(1000, now));
  follower.check_now(now);
  ASSERT_TRUE(follower.next_request(1000, now));
  follower.check_now(now);
  follower.on_result({.head = {http_status::not_modified}}, now);
  EXPECT_TRUE(follower.next_request(1000, now));
}

TEST_F(FollowerTest, IgnoresAPaddockOriginThatLagsButNotOneThatBeganAgain) {
  check({.status = 200, .etag = "\"7\"", .modified_ms = 7000, .paddock_version = 7}, 7);
  check({.status = 200, .etag = "\"6\"", .modified_ms = 6000, .paddock_version = 6}, 6);
  EXPECT_EQ(replica.listing(now).listed, content_number(7));
  EXPECT_EQ(replica.state(), ReplicaState::possibly_stale);
  check({.status = 200, .etag = "\"1\"", .modified_ms = 9000, .paddock_version = 1}, 1);
  EXPECT_EQ(replica.held(), replica.record().current);
  EXPECT_EQ(replica.held().number, 8U);
}

TEST_F(PublicationsTest, RangesAreCutToTheFileOrIgnored) {
  const PublicationRecord record = publish(owner, 1);
  const auto sent = [&](const std::string& range) {
    const WebAnswer answer =
        answer_with_content({.headers = {{"range", range}}}, {record, record.current});
    const auto bytes = answer.content ? answer.content->range : protocol::ByteRange{};
    return std::vector<std::uint64_t>{static_cast<std::uint64_t>(answer.status), bytes.start,
                                      bytes.end};
  };
  EXPECT_THAT(sent("bytes=10-19"), ElementsAre(206, 10, 20));
  EXPECT_THAT(sent("Bytes=990-18446744073709551615"), ElementsAre(206, 990, 1000));
  EXPECT_THAT(sent("bytes=-5000"), ElementsAre(206, 0, 1000));
  for (const char* range : {"bytes=1000-", "bytes=2000-3000", "bytes=-0"}) {
    EXPECT_THAT(sent(range), ElementsAre(416, 0, 0)) << range;
  }
  for (const char* range : {"", "bytes=5-4", "bytes=0-1,5-6", "bytes=-", "lines=1-2", "bytes=a-"}) {
    EXPECT_THAT(sent(range), ElementsAre(200, 0, 1000)) << range;
  }
}

}  // namespace
}  // namespace paddock::cache_peer
