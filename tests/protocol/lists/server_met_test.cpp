#include "paddock/protocol/lists/server_met.hpp"

#include <gmock/gmock.h>

#include "paddock/protocol/wire/tag.hpp"

namespace paddock::protocol {
namespace {

Bytes sample_server_met(std::uint8_t header = 0xE0) {
  Writer out;
  out.u8(header).u32(3).endpoint({{0x01020304}, 4661});
  TagWriter(out, TagForm::old)
      .text(0x01, "\uFEFFCaf\u00E9")
      .text(0x01, "Caf?")
      .number(0x0E, 2)
      .number(0x92, 0x7FB)
      .number(0x97, 4665);
  TagWriter(out.endpoint({{}, 4661}), TagForm::old).text(0x01, "no address");
  TagWriter(out.endpoint({{0x05060708}, 5000}), TagForm::compact).text(0x85, "moving.example");
  return out.take();
}

TEST(ServerMet, ReadsBothHeadersAndTagForms) {
  for (const int header : {0xE0, 0x0E}) {
    const ServerMet list = parse_server_met(sample_server_met(static_cast<std::uint8_t>(header)));
    EXPECT_THAT(
        list.servers,
        testing::ElementsAre(
            ListedServer{{"1.2.3.4", 4661}, "Caf\u00E9", ListedServer::Priority::low, true, 4665},
            ListedServer{{"moving.example", 5000}}));
    EXPECT_EQ(list.damaged, 1U);
  }
}

TEST(ServerMet, KeepsWhatComesBeforeACut) {
  Bytes file = sample_server_met();
  file.pop_back();
  const ServerMet list = parse_server_met(file);
  EXPECT_EQ(list.servers.size(), 1U);
  EXPECT_EQ(list.damaged, 2U);
}

TEST(ServerMet, SaysWhyAFileIsNoList) {
  const auto refuses = [](ByteView file, const char* why) {
    EXPECT_THAT([&] { parse_server_met(file); },
                testing::ThrowsMessage<DecodeError>(testing::HasSubstr(why)));
  };
  refuses({}, "too short");
  refuses(bytes_of("<html>"), "starts with byte 3C");
  refuses(sample_server_met(0x0F), "starts with byte 0F");
  refuses(Writer().u8(0xE0).u32(UINT32_MAX).take(), "no server in it can be read");
}

}  // namespace
}  // namespace paddock::protocol
