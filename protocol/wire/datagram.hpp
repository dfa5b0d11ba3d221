#pragma once

#include "paddock/protocol/wire/frame.hpp"

namespace paddock::protocol {

/// A plain datagram is a family, an opcode and a body, with no length.
inline Packet open_datagram(ByteView datagram) {
  if (datagram.size() < 2) throw DecodeError("malformed datagram: it has no opcode");
  return {static_cast<Family>(datagram[0]), datagram[1], datagram.subspan(2)};
}

template <class Write>
Bytes make_datagram(Family family, std::uint8_t opcode, Write&& write) {
  Writer out;
  write(out.u8(static_cast<std::uint8_t>(family)).u8(opcode));
  return out.take();
}

}  // namespace paddock::protocol
