#include <gmock/gmock.h>

#include "paddock/protocol/obfuscation/datagram.hpp"
#include "paddock/protocol/peer/messages.hpp"
#include "paddock/protocol/server/session.hpp"
#include "paddock/protocol/wire/zlib.hpp"
#include "protocol/samples.hpp"

namespace paddock::protocol {
namespace {

using testing::HasSubstr;

Bytes frame_with(const Bytes& body, std::uint8_t mark = 0xE3, std::uint8_t opcode = 0x77) {
  return make_frame(static_cast<Family>(mark), opcode, [&](Writer& out) { out.bytes(body); });
}

TEST(Frames, ComeOutTheSameHoweverTheStreamIsCut) {
  const std::vector<Bytes> bodies{{}, pattern(1), pattern(300), {}, pattern(20)};
  Bytes stream;
  for (const Bytes& body : bodies) append(stream, frame_with(body));
  for (std::size_t step = 1; step <= stream.size(); ++step) {
    FrameDecoder decoder;
    std::vector<Bytes> seen;
    for (std::size_t at = 0; at < stream.size(); at += step) {
      ByteView input = ByteView(stream).subspan(at, std::min(step, stream.size() - at));
      while (const auto packet = decoder.next(input)) seen.push_back(copy_of(packet->body));
    }
    ASSERT_EQ(seen, bodies) << "in pieces of " << step;
    ASSERT_FALSE(decoder.is_mid_frame());
  }
}

TEST(Frames, AreRefusedFromTheirHeaderAlone) {
  const auto error = [](const char* hex) {
    return error_text<DecodeError>([&] { unframe(unhex(hex)); });
  };
  EXPECT_THAT(error("47"), HasSubstr("0x47"));
  EXPECT_THAT(error("E300000000"), HasSubstr("no opcode"));
  EXPECT_THAT(error("E3FFFFFFFF"), HasSubstr("oversized"));
  EXPECT_THAT(error("D403000000150102"), HasSubstr("zlib stream is damaged"));
}

TEST(Frames, UnpackUpToTheLimitAndNoFurther) {
  const Bytes frame = frame_with(Deflater().deflate(Bytes(100'000), 1000), packed_mark);
  const UnknownMessage packet = unframe(frame, {Family::emule, 1000, 100'000});
  EXPECT_EQ(packet.family, Family::emule);
  EXPECT_EQ(packet.body, Bytes(100'000));
  EXPECT_THAT(error_text<DecodeError>([&] { unframe(frame, {.max_unpacked = 99'999}); }),
              HasSubstr("limit"));
}

TEST(Frames, ArePackedOnlyWhenAStockClientCanUnpackThem) {
  Deflater deflater;
  Bytes noise(1000);
  seeded_random(1)(noise);
  EXPECT_EQ(pack_frame(frame_with(noise), deflater), frame_with(noise));
  EXPECT_EQ(pack_frame(frame_with(Bytes(9000)), deflater), frame_with(Bytes(9000)));
  const Bytes packed = pack_frame(frame_with(pattern(1000)), deflater);
  EXPECT_EQ(packed[0], packed_mark);
  EXPECT_EQ(unframe(packed).body, pattern(1000));
}

TEST(Tags, OfEveryTypeAreReadInEitherForm) {
  const Bytes list = unhex(
      "09000000"
      "03010002"
      "78563412"
      "8902"
      "07"
      "8B02"
      "0000000001000000"
      "9201"
      "6869"
      "0202006162"
      "0100"
      "E9"
      "8400"
      "0000803F"
      "8600"
      "0900"
      "FFFF"
      "8700"
      "02000000"
      "0102"
      "8802"
      "0001");
  Reader in(list);
  std::vector<std::string> seen;
  read_tags(in, [&](const Tag& tag) {
    seen.push_back(std::string(tag.name) + tag.text() + std::to_string(tag.number));
  });
  EXPECT_THAT(seen, testing::ElementsAre("305419896", "7", "4294967296", "hi0", "abé0", "0", "0",
                                         "0", "256"));
  EXPECT_TRUE(in.at_end());
}

TEST(Tags, AreBounded) {
  const auto error = [](const char* hex) {
    const Bytes list = unhex(hex);
    Reader in(list);
    return error_text<DecodeError>([&] { read_tags(in, [](const Tag&) {}); });
  };
  EXPECT_THAT(error("FFFFFFFF"), HasSubstr("the limit is 256"));
  EXPECT_THAT(error("010000008A0100"), HasSubstr("unknown type 0x0A"));
  EXPECT_THAT(error("010000008701FFFFFFFF"), HasSubstr("ends early"));
}

TEST(Text, FallsBackToWindows1252AndIsCutBetweenCharacters) {
  EXPECT_EQ(to_utf8("\xEF\xBB\xBFgrün"), "grün");
  EXPECT_EQ(to_utf8("\uFEFF\uFEFFgrün"), "grün");
  EXPECT_EQ(to_utf8("gr\xFCn \x80\x9F"), "grün €Ÿ");
  EXPECT_EQ(truncate_utf8("a€b", 3), "a");
  EXPECT_EQ(truncate_utf8("a€b", 4), "a€");
}

TEST(SearchExpressions, AreBoundedInDepthAndSize) {
  const auto error = [](const SearchExpression& expression) {
    return error_text<DecodeError>(
        [&] { decode_client_message(unframe(encode(Search{expression})).packet()); });
  };
  const SearchExpression word{Keywords{"a"}};
  SearchExpression deep = word;
  for (std::size_t i = 0; i < max_search_depth; ++i) deep = combine({}, deep, word);
  EXPECT_EQ(error(deep), "no error");
  EXPECT_THAT(error(combine({}, deep, word)), HasSubstr("nested deeper"));
  SearchExpression wide = word;
  for (int i = 0; i < 7; ++i) wide = combine({}, wide, wide);
  EXPECT_THAT(error(wide), HasSubstr("terms"));
  EXPECT_THAT(error({Keywords{std::string(2000, 'a')}}), HasSubstr("bytes of text"));
  // Each of these is a euro sign, which takes three bytes when the search is passed on.
  EXPECT_EQ(error({Keywords{std::string(341, '\x80')}}), "no error");
  EXPECT_THAT(error({Keywords{std::string(342, '\x80')}}), HasSubstr("bytes of text"));
}

TEST(RangeRequests, InAmulesLongFormEndOnTheirLastByte) {
  const Bytes body = unhex(std::string(32, '0') + "01" + "0901000005" + "080100000001");
  EXPECT_EQ(std::get<RangeRequest>(decode_peer_message({Family::amule, 0x47, body})).ranges,
            (std::vector<ByteRange>{{5, 257}}));
}

TEST(FileLists, KeepTheirSoundRecords) {
  const FileRecord good{.file = {{}, 5}, .name = "good"};
  Writer out;
  out.u32(5);
  for (const FileRecord& record : {good, FileRecord{.name = "no size"}, good}) {
    write_file_record(out, record, TagForm::old);
  }
  const Bytes list = out.bytes(pattern(9)).take();
  Reader in(list);
  EXPECT_EQ(read_file_records(in), (FileRecords{{good, good}, 3}));
}

/// Passes bytes both ways, one at a time, and returns the bodies that each end received.
std::array<std::vector<Bytes>, 2> converse(std::array<Channel*, 2> ends) {
  std::array<Bytes, 2> towards{ends[1]->send({}), ends[0]->send(frame_with(pattern(50)))};
  std::array<std::vector<Bytes>, 2> bodies;
  for (std::size_t side = 1; !towards[0].empty() || !towards[1].empty(); side ^= 1) {
    for (std::uint8_t& byte : std::exchange(towards.at(side), {})) {
      append(towards.at(side ^ 1), ends.at(side)->receive({&byte, 1}));
      while (const auto packet = ends.at(side)->next()) {
        bodies.at(side).push_back(copy_of(packet->body));
        if (side == 1) append(towards[0], ends[1]->send(frame_with(pattern(7))));
      }
    }
  }
  return bodies;
}

TEST(Channels, TakePlainAndObfuscatedLinksOnOnePort) {
  const std::array<std::vector<Bytes>, 2> expected{{{pattern(7)}, {pattern(50)}}};
  for (std::uint64_t seed = 0; seed < 300; ++seed) {
    const RandomSource random = seeded_random(seed);
    const UserHash user = make_user_hash(random);
    const bool to_peer = seed % 2 == 0;
    const bool plain = seed < 2;
    Channel dialler = plain     ? Channel::plain({})
                      : to_peer ? Channel::dial_peer_obfuscated({}, user, random)
                                : Channel::dial_server_obfuscated({}, random);
    Channel listener =
        to_peer ? Channel::accept_peer({}, user, random) : Channel::accept_client({}, random);
    ASSERT_EQ(converse({&dialler, &listener}), expected) << seed;
    ASSERT_EQ(listener.is_obfuscated(), !plain);
  }
}

TEST(DatagramKeys, OpenOnlyWhatTheySealed) {
  const Bytes sealed = DatagramKey::to_server(7).seal(pattern(30), seeded_random(1));
  EXPECT_EQ(DatagramKey::to_server(7).open(sealed), pattern(30));
  EXPECT_FALSE(DatagramKey::to_server(8).open(sealed));
  EXPECT_FALSE(DatagramKey::from_server(7).open(sealed));
  EXPECT_FALSE(DatagramKey::to_server(7).open(ByteView(sealed).first(7)));
}

std::vector<ClientMessage> sent_by(ServerSession& session) {
  const Bytes output = session.take_output();
  std::vector<ClientMessage> messages;
  FrameDecoder decoder;
  for (ByteView input = output; const auto packet = decoder.next(input);) {
    messages.push_back(decode_client_message(*packet));
  }
  return messages;
}

TEST(ServerSessions, LogInOrTimeOut) {
  const Login login{.port = 4662, .nick = "me"};
  ServerSession session(login);
  session.log_in({});
  EXPECT_EQ(sent_by(session), std::vector<ClientMessage>{login});
  EXPECT_FALSE(session.has_login_timed_out(TimePoint(std::chrono::seconds(24))));
  EXPECT_TRUE(session.has_login_timed_out(TimePoint(std::chrono::seconds(25))));

  Bytes answer = frame_with({1}, 0xE3, 0x34);
  append(answer, encode(IdChange{.id = {5}}));
  EXPECT_EQ(session.receive(answer).size(), 1U);
  EXPECT_EQ(session.malformed_packets(), 1U);
  EXPECT_EQ(session.id().value, 5U);
  EXPECT_FALSE(session.has_login_timed_out(TimePoint::max()));
}

TEST(ServerSessions, OfferInBatchesWhatTheServerCanTake) {
  ServerSession session({.port = 4662});
  Bytes granted = encode(IdChange{.id = ClientId::of(localhost)});
  session.receive(granted);
  const FileKey large{{}, largest_small_file + 1};
  std::vector<FileRecord> files(202, {.file = {{}, 1}, .name = "a"});
  files[0].file = large;
  session.offer(files);
  EXPECT_FALSE(session.ask_for_sources(large));

  const auto sent = sent_by(session);
  ASSERT_EQ(sent.size(), 2U);
  EXPECT_EQ(std::get<OfferFiles>(sent[0]).files.size(), 200U);
  EXPECT_EQ(std::get<OfferFiles>(sent[1]).files.at(0).port, 4662);
}

}  // namespace
}  // namespace paddock::protocol
