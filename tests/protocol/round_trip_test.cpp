#include "paddock/protocol/peer/messages.hpp"
#include "paddock/protocol/server/datagrams.hpp"
#include "protocol/samples.hpp"

namespace paddock::protocol {
namespace {

/// Each run draws its messages from its own seed.
class RoundTrip : public testing::TestWithParam<int> {
 protected:
  /// Of any magnitude, so that every integer width and its edges come up.
  template <class Number>
  Number any() {
    return static_cast<Number>(engine_() >> engine_() % 64);
  }
  bool flag() { return engine_() % 2 == 0; }
  template <class Hash = FileHash>
  Hash hash() {
    Hash value;
    seeded_random(engine_())(value.bytes);
    return value;
  }
  std::string text() {
    constexpr std::array pieces{"a", "Z", " ", "é", "漢", "|", "'"};
    std::string value = "x";
    for (auto left = engine_() % 12; left > 0; --left)
      value += pieces.at(engine_() % pieces.size());
    return value;
  }
  template <class Make>
  auto some(Make make, std::size_t most = 5) {
    std::vector<decltype(make())> items;
    for (auto left = 1 + engine_() % most; left > 0; --left) items.push_back(make());
    return items;
  }

  FileKey file() { return {hash(), 1 + any<std::uint64_t>() % largest_file}; }
  Endpoint endpoint() { return {{any<std::uint32_t>()}, any<std::uint16_t>()}; }
  CryptOptions crypt() { return {flag(), flag(), flag()}; }
  TagForm form() { return flag() ? TagForm::old : TagForm::compact; }
  Source source(bool obfuscation) {
    Source value{{any<std::uint32_t>()}, any<std::uint16_t>()};
    if (obfuscation) value.crypt = crypt();
    if (obfuscation) value.user = hash<UserHash>();
    return value;
  }
  FoundSources found(bool obfuscation) {
    return {hash(), some([&] { return source(obfuscation); }), obfuscation};
  }
  FileRecords records() {
    return {some([&] {
      return FileRecord{file(),
                        text(),
                        static_cast<FileType>(engine_() % 6),
                        {any<std::uint32_t>()},
                        any<std::uint16_t>(),
                        any<std::uint32_t>(),
                        any<std::uint32_t>(),
                        {text(), "", text(), text(), any<std::uint32_t>(), any<std::uint32_t>()}};
    })};
  }
  SearchExpression expression(int depth = 3) {
    switch (engine_() % (depth > 0 ? 5 : 3)) {
      case 0: return {Keywords{text()}};
      case 1: return {TextFilter{file_tag::extension, text()}};
      case 2:
        return {NumberFilter{file_tag::size, static_cast<NumberFilter::Comparison>(engine_() % 6),
                             any<std::uint64_t>()}};
      default:
        return combine(static_cast<Combination::Operator>(engine_() % 3), expression(depth - 1),
                       expression(depth - 1));
    }
  }
  PartStatus status() {
    return {some([&] { return flag(); }, 30)};
  }

  template <class Decode, class Message, class... Form>
  static void check(Decode decode, const Message& message, Form... tag_form) {
    const auto decoded = decode(unframe(encode(message, tag_form...)).packet());
    ASSERT_TRUE(std::holds_alternative<Message>(decoded)) << typeid(Message).name();
    EXPECT_TRUE(std::get<Message>(decoded) == message) << typeid(Message).name();
  }

 private:
  std::mt19937_64 engine_{static_cast<std::uint64_t>(GetParam())};
};

TEST_P(RoundTrip, ClientMessages) {
  const auto decode = decode_client_message;
  check(decode, Login{hash<UserHash>(),
                      any<std::uint16_t>(),
                      text(),
                      {flag(), flag(), flag(), flag(), crypt()}});
  check(decode, OfferFiles{records()}, form());
  check(decode, Search{expression()});
  check(decode, GetSources{file(), flag()});
  check(decode, GetSources{{hash(), 0}, flag()});
  check(decode, RequestCallback{{any<std::uint32_t>()}});
  check(decode, MoreResults{});
  check(decode, GetServerList{});
}

TEST_P(RoundTrip, ServerMessages) {
  const auto decode = decode_server_message;
  check(decode, IdChange{{any<std::uint32_t>()},
                         {flag(), flag(), flag(), flag(), flag(), flag(), flag()},
                         any<std::uint16_t>(),
                         endpoint().address,
                         any<std::uint16_t>()});
  check(decode, ServerText{text()});
  check(decode, ServerStatus{any<std::uint32_t>(), any<std::uint32_t>()});
  check(decode, ServerIdentity{hash<UserHash>(), endpoint(), text(), text()});
  check(decode, ServerList{some([&] { return endpoint(); })});
  check(decode, SearchResults{records(), flag()}, form());
  check(decode, found(flag()));
  check(decode, CallbackRequested{source(flag())});
  check(decode, CallbackFailed{});
  check(decode, Rejected{});
}

TEST_P(RoundTrip, PeerMessages) {
  const auto decode = decode_peer_message;
  const PeerFeatures features{
      true, flag(), flag(), flag(), flag(), flag(), 3, any<std::uint16_t>(), crypt()};
  check(decode, Hello{flag(),
                      hash<UserHash>(),
                      {any<std::uint32_t>()},
                      any<std::uint16_t>(),
                      text(),
                      flag() ? features : PeerFeatures{},
                      endpoint()});
  check(decode, MuleInfo{flag(), flag()});
  check(decode, MultiRequest{flag() ? file() : FileKey{hash(), 0}, flag(), flag(), flag()});
  check(decode,
        RangeRequest{hash(), some(
                                 [&] {
                                   const std::uint64_t start = file().size;
                                   return ByteRange{start, start + 1 + any<std::uint16_t>()};
                                 },
                                 3)});
  check(decode, NameAnswer{hash(), text()});
  check(decode, StatusAnswer{hash(), status()});
  check(decode, HashsetAnswer{hash(), some([&] { return hash<PartHash>(); })});
  check(decode, MultiAnswer{hash(), text(), status(), hash<AichHash>()});
  check(decode, QueueRank{any<std::uint16_t>(), flag()});
  const AichRecoveryRequest recovery{hash(), PartIndex{any<std::uint16_t>()}, hash<AichHash>()};
  check(decode, recovery);
  check(decode, AichRecoveryAnswer{recovery, some([&] {
                                     return AichNode{any<std::uint16_t>(), hash<AichHash>()};
                                   }),
                                   flag()});
  check(decode, AichRootAnswer{hash(), hash<AichHash>()});
  check(decode, AddressAnswer{endpoint().address});
  check(decode, EndOfDownload{hash()});
  check(decode, OutOfParts{});
}

TEST_P(RoundTrip, FileDataAcrossTheFourGigabyteLine) {
  const Bytes content = pattern(1U + any<std::uint16_t>());
  const std::uint64_t start = flag() ? UINT32_MAX - content.size() / 2 : file().size;
  const Bytes frames = encode(FileData{hash(), start, content});
  Bytes joined;
  FrameDecoder decoder;
  for (ByteView input = frames; const auto packet = decoder.next(input);) {
    const auto piece = std::get<FileData>(decode_peer_message(*packet));
    ASSERT_EQ(piece.start, start + joined.size());
    append(joined, piece.data);
  }
  EXPECT_EQ(joined, content);
}

TEST_P(RoundTrip, Datagrams) {
  const auto request = [](const auto& message) {
    EXPECT_TRUE(decode_udp_request(encode(message)) == UdpRequest(message));
  };
  request(UdpStatusRequest{any<std::uint32_t>()});
  request(UdpDescriptionRequest{any<std::uint32_t>()});
  request(UdpGetSources{some([&] { return file(); }), true});
  request(UdpGetSources{some([&] { return FileKey{hash(), 0}; }), false});
  request(UdpSearch{expression(), UdpSearch::Form::second});
  request(UdpSearch{expression(), UdpSearch::Form::third, flag()});

  const UdpStatus status{
      any<std::uint32_t>(), 1, 2, 3, 4, 5, {flag(), flag(), flag(), flag(), flag()}, 6, 7, 8,
      any<std::uint32_t>()};
  EXPECT_TRUE(decode_udp_answer(encode(status)) == UdpAnswer(status));
  const UdpDescription description{0x12340000 | description_mark, text(), text(), text()};
  EXPECT_TRUE(decode_udp_answer(encode(description)) == UdpAnswer(description));
  const UdpSearchResults results{records()};
  EXPECT_TRUE(decode_udp_answer(encode(results, form()).at(0)) == UdpAnswer(results));

  const UdpFoundSources sent{some([&] { return found(false); }, 100)};
  UdpFoundSources received;
  for (const Bytes& datagram : encode(sent)) {
    EXPECT_LE(datagram.size(), datagram_budget);
    std::ranges::copy(std::get<UdpFoundSources>(decode_udp_answer(datagram)).files,
                      std::back_inserter(received.files));
  }
  EXPECT_TRUE(received == sent);
}

INSTANTIATE_TEST_SUITE_P(Seeds, RoundTrip, testing::Range(0, 200));

}  // namespace
}  // namespace paddock::protocol
