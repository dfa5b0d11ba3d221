#include "paddock/protocol/peer/reask.hpp"

#include "paddock/protocol/wire/datagram.hpp"

namespace paddock::protocol {
namespace {

namespace reask_op {
constexpr std::uint8_t reask = 0x90;
constexpr std::uint8_t rank = 0x91;
constexpr std::uint8_t no_such_file = 0x92;
}  // namespace reask_op

}  // namespace

std::optional<FileHash> decode_reask(ByteView datagram) {
  if (datagram.size() < 2 + sizeof(FileHash)) return std::nullopt;
  const Packet packet = open_datagram(datagram);
  if (packet.family != Family::emule || packet.opcode != reask_op::reask) return std::nullopt;
  return Reader(packet.body).file_hash();
}

Bytes encode_reask(const FileHash& hash) {
  // The number is the count of complete sources that the asker knows.
  return make_datagram(Family::emule, reask_op::reask,
                       [&](Writer& out) { out.digest(hash).u16(0); });
}

Bytes encode_reask_rank(std::uint32_t rank) {
  return make_datagram(Family::emule, reask_op::rank, [&](Writer& out) {
    out.u16(static_cast<std::uint16_t>(std::min<std::uint32_t>(rank, UINT16_MAX)));
  });
}

Bytes encode_reask_no_such_file() {
  return make_datagram(Family::emule, reask_op::no_such_file, [](Writer&) {});
}

}  // namespace paddock::protocol
