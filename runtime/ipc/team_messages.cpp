#include "paddock/runtime/ipc/team_messages.hpp"

#include "paddock/protocol/core/overloaded.hpp"
#include "paddock/runtime/ipc/handshake.hpp"
#include "paddock/runtime/ipc/wire_lists.hpp"

namespace paddock::runtime {
namespace {

constexpr std::uint8_t team_opcode = first_ipc_opcode + 13;

Team read_team(protocol::Reader& in) {
  const auto read_mate = [&] {
    return Teammate{in.digest<protocol::UserHash>(), read_addresses(in)};
  };
  return {read_list(in, read_mate), read_ranges(in)};
}

void write_team(protocol::Writer& out, const Team& team) {
  write_list(out, team.caches,
             [&](const Teammate& mate) { write_addresses(out.digest(mate.user), mate.addresses); });
  write_ranges(out, team.guests);
}

}  // namespace

std::optional<TeamMessage> decode_team_message(const protocol::Packet& packet) {
  if (packet.family != protocol::Family::edonkey || packet.opcode != team_opcode) {
    return std::nullopt;
  }
  return read_body(packet, [&](protocol::Reader& in) -> std::optional<TeamMessage> {
    switch (in.u8()) {
      case 0: return read_team(in);
      case 1: return CallWanted{{in.u32()}, in.digest<protocol::UserHash>()};
      case 2: return PinOrder{{in.file_hash(), in.u64()}, in.u8() != 0, in.text()};
      case 3: return EraseOrder{in.u64(), in.text()};
      case 4: return Erased{in.u64(), in.u64()};
      default: return std::nullopt;
    }
  });
}

protocol::Bytes encode_team_message(const TeamMessage& message) {
  return make_frame(protocol::Family::edonkey, team_opcode, [&](protocol::Writer& out) {
    out.u8(static_cast<std::uint8_t>(message.index()));
    std::visit(protocol::Overloaded{
                   [&](const Team& team) { write_team(out, team); },
                   [&](const CallWanted& call) { out.u32(call.id.value).digest(call.user); },
                   [&](const PinOrder& pin) {
                     out.digest(pin.file.hash).u64(pin.file.size).u8(pin.is_pinned ? 1 : 0);
                     out.text(pin.name);
                   },
                   [&](const EraseOrder& order) { out.u64(order.ticket).text(order.subscriber); },
                   [&](const Erased& done) { out.u64(done.ticket).u64(done.records); },
               },
               message);
  });
}

}  // namespace paddock::runtime
