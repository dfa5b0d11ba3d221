#include <fstream>
#include <map>
#include <sstream>

#include "paddock/protocol/link/link.hpp"
#include "paddock/protocol/peer/messages.hpp"
#include "paddock/protocol/server/client_messages.hpp"
#include "paddock/protocol/wire/channel.hpp"
#include "paddock/protocol/wire/zlib.hpp"
#include "protocol/samples.hpp"

namespace paddock::protocol {
namespace {

class AmuleCapture : public testing::Test {
 protected:
  AmuleCapture() {
    std::ifstream file("protocol/fixtures/amule-2.3.3.txt");
    for (std::string line; std::getline(file, line);) {
      const std::size_t space = line.find(' ');
      if (!line.starts_with('#')) captured[line.substr(0, space)] = unhex(line.substr(space + 1));
    }
  }

  template <class Message>
  Message to_server(const std::string& name) {
    return std::get<Message>(decode_client_message(unframe(captured.at(name)).packet()));
  }

  template <class Message>
  Message to_peer(const std::string& name) {
    kept = unframe(captured.at(name), peer_frame_rules);
    return std::get<Message>(decode_peer_message(kept.packet()));
  }

  std::map<std::string, Bytes> captured;
  UnknownMessage kept;
  const FileKey big{FileHash::parse("728A82B6939B579F8F0F14C558A11E4B").value(), 19'856'000};
  const FileKey large{FileHash::parse("000102030405060708090A0B0C0D0E0F").value(), 5'000'000'000};
};

TEST_F(AmuleCapture, Login) {
  const auto login = to_server<Login>("login");
  EXPECT_EQ(login.user.hex(), "07871E62E90E3D4D16FF765384E96FB3");
  EXPECT_EQ(login.port, 4662);
  EXPECT_EQ(login.nick, "subscriber");
  EXPECT_EQ(login.features, (ClientFeatures{true, true, true, true, {true, true, false}}));
}

TEST_F(AmuleCapture, PackedOffer) {
  const auto offer = to_server<OfferFiles>("offer");
  ASSERT_EQ(offer.files.size(), 4U);
  EXPECT_EQ(offer.damaged, 0U);
  const auto song = std::ranges::find(offer.files, "holiday song number 1.mp3", &FileRecord::name);
  ASSERT_NE(song, offer.files.end());
  EXPECT_EQ(song->file, hash_file(pattern(1001)).key);
  EXPECT_EQ(song->type, FileType::audio);
  EXPECT_FALSE(song->is_offered_as_partial());
  EXPECT_EQ(std::ranges::find(offer.files, big, &FileRecord::file)->name, "Über große Datei.bin");
}

TEST_F(AmuleCapture, Searches) {
  using Operator = Combination::Operator;
  const auto word = [](const char* text) { return SearchExpression{Keywords{text}}; };
  EXPECT_EQ(to_server<Search>("search_words").expression, word("grüne Wiese"));
  EXPECT_EQ(
      to_server<Search>("search_tree").expression,
      combine(Operator::both, word("rock"),
              combine(Operator::first_but_not_second,
                      combine(Operator::either, word("live"), word("demo")), word("bootleg"))));
}

TEST_F(AmuleCapture, RequestsForALargeFile) {
  EXPECT_EQ(to_server<GetSources>("get_sources_large").file, large);
  EXPECT_EQ(to_peer<MultiRequest>("multi_request"), (MultiRequest{large, true, true, true}));
}

TEST_F(AmuleCapture, Hellos) {
  auto hello = to_peer<Hello>("hello");
  EXPECT_EQ(hello.id.address().text(), "100.64.0.2");
  EXPECT_EQ(hello.server.text(), "100.64.0.1:4661");
  EXPECT_EQ(hello.features, (PeerFeatures{.emule = true,
                                          .aich = true,
                                          .compression = true,
                                          .multipacket = true,
                                          .large_files = true,
                                          .udp_version = 4,
                                          .udp_port = 4672,
                                          .crypt = {true, true, false},
                                          .is_amule = true}));
  hello.is_answer = true;
  EXPECT_EQ(to_peer<Hello>("hello_answer"), hello);
}

TEST_F(AmuleCapture, FileAnswers) {
  EXPECT_EQ(to_peer<NameAnswer>("name_answer").name, "Über große Datei.bin");
  EXPECT_EQ(to_peer<StatusAnswer>("status_answer"), (StatusAnswer{big.hash, {}}));
  EXPECT_EQ(to_peer<HashsetAnswer>("hashset_answer").hashset, hash_file(pattern(big.size)).hashset);
}

TEST_F(AmuleCapture, RangesAndData) {
  EXPECT_EQ(to_peer<RangeRequest>("range_request").ranges,
            (std::vector<ByteRange>{{0, 184'320}, {184'320, 368'640}, {368'640, 500'000}}));
  EXPECT_EQ(copy_of(to_peer<FileData>("plain_data").data), pattern(20));
  const auto packed = to_peer<PackedFileData>("packed_data");
  EXPECT_EQ(packed.range_start, 1000U);
  EXPECT_EQ(packed.packed_size, packed.slice.size());
  EXPECT_EQ(inflate(packed.slice, 5000), copy_of(ByteView(pattern(6000)).subspan(1000)));
}

TEST_F(AmuleCapture, OurAichTreeIsTheSame) {
  const Bytes content = pattern(big.size);
  std::vector<AichHash> leaves;
  for (const PartIndex part : {PartIndex{0}, PartIndex{1}, PartIndex{2}}) {
    const ByteRange range = big.range_of(part);
    std::ranges::copy(aich_leaves(ByteView(content).subspan(range.start, range.length())),
                      std::back_inserter(leaves));
  }
  EXPECT_EQ(to_peer<MultiAnswer>("multi_answer").aich_root, aich_root(big.size, leaves));
  EXPECT_EQ(to_peer<AichRecoveryAnswer>("aich_recovery").nodes,
            aich_recovery(big.size, leaves, PartIndex{2}));
}

TEST_F(AmuleCapture, OurEncodersGiveTheSameBytes) {
  const auto check = [&]<class Message>(const std::string& name, const Message&) {
    EXPECT_EQ(to_hex(encode(to_peer<Message>(name))), to_hex(captured.at(name))) << name;
  };
  check("multi_request", MultiRequest{});
  check("multi_answer", MultiAnswer{});
  check("name_answer", NameAnswer{});
  check("status_answer", StatusAnswer{});
  check("hashset_answer", HashsetAnswer{});
  check("no_such_file", NoSuchFile{});
  check("aich_recovery", AichRecoveryAnswer{});
  check("start_upload", StartUpload{});
  check("accept", AcceptUpload{});
  check("range_request", RangeRequest{});
  check("plain_data", FileData{});
  check("packed_data", PackedFileData{});
  EXPECT_EQ(encode(to_server<Search>("search_tree")), captured.at("search_tree"));
  EXPECT_EQ(encode(GetSources{large}), captured.at("get_sources_large"));
}

TEST_F(AmuleCapture, ObfuscatedDialOpensOnlyWithOurUserHash) {
  const RandomSource random = seeded_random(1);
  const auto answer_as = [&](std::uint8_t fill) {
    UserHash own;
    own.bytes.fill(fill);
    Bytes dial = captured.at("obfuscated_dial");
    return Channel::accept_peer(peer_frame_rules, own, random).receive(dial);
  };
  EXPECT_GE(answer_as(0x22).size(), 6U);
  EXPECT_THROW(answer_as(0x23), DecodeError);
}

TEST_F(AmuleCapture, DamagedCopiesGiveAMessageOrADecodeError) {
  std::mt19937 random(1);
  std::size_t refused = 0;
  captured.erase("obfuscated_dial");
  for (const auto& [name, frame] : captured) {
    const UnknownMessage whole = unframe(frame);
    for (std::size_t length = 0; length <= whole.body.size(); ++length) {
      UnknownMessage cut = whole;
      cut.body.resize(length);
      if (length > 0) cut.body[random() % length] = static_cast<std::uint8_t>(random());
      refused += error_text<DecodeError>([&] { decode_client_message(cut.packet()); }) != "no error"
                     ? 1U
                     : 0U;
      refused += error_text<DecodeError>([&] { decode_peer_message(cut.packet()); }) != "no error"
                     ? 1U
                     : 0U;
    }
  }
  EXPECT_GT(refused, 500U);
}

}  // namespace
}  // namespace paddock::protocol
