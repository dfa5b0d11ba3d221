#include "paddock/protocol/obfuscation/datagram.hpp"

#include "paddock/protocol/obfuscation/cipher.hpp"
#include "paddock/protocol/wire/reader.hpp"
#include "paddock/protocol/wire/writer.hpp"

namespace paddock::protocol {
namespace {

constexpr std::uint32_t server_datagram_magic = 0x13EF24D5;
constexpr std::uint32_t peer_datagram_magic = 0x395F2EC1;
/// A marker byte and two bytes of salt.
constexpr std::size_t datagram_clear_size = 3;

}  // namespace

DatagramKey DatagramKey::to_server(std::uint32_t udp_key) {
  return {Writer().u32(udp_key).u8(0x6B).take(), server_datagram_magic};
}

DatagramKey DatagramKey::from_server(std::uint32_t udp_key) {
  return {Writer().u32(udp_key).u8(0xA5).take(), server_datagram_magic};
}

DatagramKey DatagramKey::between_peers(const UserHash& receiver, Ipv4 sender) {
  return {Writer().digest(receiver).address(sender).u8(0x5B).take(), peer_datagram_magic};
}

Bytes DatagramKey::seal(ByteView plain, const RandomSource& random) const {
  std::array<std::uint8_t, datagram_clear_size> clear{};
  random(clear);
  // Peers want an odd marker, and every byte that starts a plain datagram has its top bit set.
  clear[0] = static_cast<std::uint8_t>((clear[0] & 0x7F) | 1);
  Bytes sealed = Writer().bytes(clear).u32(magic_).u8(0).bytes(plain).take();
  Cipher({prefix_, ByteView(clear).subspan(1)})
      .apply(MutableByteView(sealed).subspan(datagram_clear_size));
  return sealed;
}

std::optional<Bytes> DatagramKey::open(ByteView sealed) const {
  if (sealed.size() <= datagram_clear_size + sizeof magic_) return std::nullopt;
  Bytes secret = copy_of(sealed.subspan(datagram_clear_size));
  Cipher({prefix_, sealed.subspan(1, 2)}).apply(secret);
  Reader in(secret);
  if (in.u32() != magic_) return std::nullopt;
  // Towards and from servers the upper half of the length byte is noise.
  const std::size_t pad = in.u8() & (magic_ == server_datagram_magic ? 15U : 255U);
  if (pad > in.remaining()) return std::nullopt;
  return copy_of(in.rest().subspan(pad));
}

}  // namespace paddock::protocol
