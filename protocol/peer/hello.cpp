#include "paddock/protocol/peer/hello.hpp"

#include "paddock/protocol/core/identity.hpp"
#include "paddock/protocol/wire/tag.hpp"

namespace paddock::protocol {
namespace {

namespace hello_tag {
constexpr std::uint8_t amule_options = 0xEF;
constexpr std::uint8_t udp_ports = 0xF9;
constexpr std::uint8_t options = 0xFA;
constexpr std::uint8_t more_options = 0xFE;
}  // namespace hello_tag

/// Where each feature starts within its tag.
namespace hello_bit {
constexpr int aich = 29;
constexpr int unicode = 28;
constexpr int udp_version = 24;
constexpr int compression = 20;
constexpr int no_browsing = 2;
constexpr int multipacket = 1;

constexpr int crypt = 7;
constexpr int multipacket_with_size = 5;
constexpr int large_files = 4;

constexpr int long_requests = 1;
}  // namespace hello_bit

constexpr std::uint32_t amule_client_number = 3;
constexpr std::uint8_t mule_info_protocol = 0x01;
constexpr std::uint8_t mule_info_compression_tag = 0x20;

constexpr std::uint32_t placed(std::uint32_t value, int bit) { return value << bit; }

void apply_hello_tag(const Tag& tag, Hello& hello) {
  PeerFeatures& has = hello.features;
  const std::uint32_t bits = tag.u32();
  switch (tag.id) {
    case identity_tag::nick: hello.nick = tag.text(); break;
    case identity_tag::software:
      has.emule = true;
      has.is_amule = bits >> 24 == amule_client_number;
      break;
    case hello_tag::udp_ports: has.udp_port = static_cast<std::uint16_t>(bits); break;
    case hello_tag::options:
      has.aich = (bits >> hello_bit::aich & 1) != 0;
      has.udp_version = bits >> hello_bit::udp_version & 15;
      has.compression = (bits >> hello_bit::compression & 15) == 1;
      has.multipacket = (bits >> hello_bit::multipacket & 1) != 0;
      break;
    case hello_tag::more_options:
      has.crypt = CryptOptions::from_bits(bits >> hello_bit::crypt);
      has.large_files = (bits >> hello_bit::large_files & 1) != 0;
      break;
    case hello_tag::amule_options:
      has.long_requests = (bits >> hello_bit::long_requests & 1) != 0;
      break;
    default: break;
  }
}

void write_feature_tags(TagWriter& tags, const PeerFeatures& has) {
  tags.number(hello_tag::udp_ports, has.udp_port);
  tags.number(hello_tag::options, placed(has.aich, hello_bit::aich) |
                                      placed(1, hello_bit::unicode) |
                                      placed(has.udp_version, hello_bit::udp_version) |
                                      placed(has.compression, hello_bit::compression) |
                                      placed(1, hello_bit::no_browsing) |
                                      placed(has.multipacket, hello_bit::multipacket));
  tags.number(hello_tag::more_options,
              placed(has.crypt.bits(), hello_bit::crypt) |
                  placed(has.multipacket, hello_bit::multipacket_with_size) |
                  placed(has.large_files, hello_bit::large_files));
  tags.number(identity_tag::software, paddock_software);
  if (has.long_requests) tags.number(hello_tag::amule_options, placed(1, hello_bit::long_requests));
}

}  // namespace

Hello read_hello(Reader& in, bool is_answer) {
  if (!is_answer && in.u8() != sizeof(UserHash)) {
    throw DecodeError("the hello does not start with the length of a user hash");
  }
  Hello hello{is_answer, in.digest<UserHash>(), {in.u32()}, in.u16()};
  read_tags(in, [&](const Tag& tag) { apply_hello_tag(tag, hello); });
  // Some servers leave this out of their port check.
  if (in.remaining() >= 6) hello.server = in.endpoint();
  return hello;
}

std::optional<MuleInfo> read_mule_info(Reader& in, bool is_answer) {
  in.u8();  // The client's version.
  if (in.u8() != mule_info_protocol) return std::nullopt;
  MuleInfo info{.is_answer = is_answer};
  read_tags(in, [&](const Tag& tag) {
    if (tag.id == mule_info_compression_tag) info.compression = tag.number == 1;
  });
  return info;
}

Bytes encode(const Hello& hello) {
  const auto opcode = hello.is_answer ? hello_op::answer : hello_op::hello;
  return make_frame(Family::edonkey, opcode, [&](Writer& out) {
    if (!hello.is_answer) out.u8(sizeof(UserHash));
    out.digest(hello.user).u32(hello.id.value).u16(hello.port);
    TagWriter tags(out, TagForm::old);
    tags.text(identity_tag::nick, hello.nick)
        .number(identity_tag::protocol_version, edonkey_version);
    if (hello.features.emule) write_feature_tags(tags, hello.features);
    out.endpoint(hello.server);
  });
}

Bytes encode(const MuleInfo& info) {
  constexpr std::uint8_t version = 0x50;
  const auto opcode = info.is_answer ? hello_op::mule_info_answer : hello_op::mule_info;
  return make_frame(Family::emule, opcode, [&](Writer& out) {
    TagWriter(out.u8(version).u8(mule_info_protocol), TagForm::old)
        .number(mule_info_compression_tag, info.compression ? 1 : 0);
  });
}

}  // namespace paddock::protocol
