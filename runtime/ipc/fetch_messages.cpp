#include "paddock/runtime/ipc/fetch_messages.hpp"

#include "paddock/protocol/core/overloaded.hpp"
#include "paddock/runtime/ipc/handshake.hpp"
#include "paddock/runtime/ipc/wire_lists.hpp"

namespace paddock::runtime {
namespace {

constexpr std::uint8_t fetch_opcode = first_ipc_opcode + 15;

protocol::PeerKey read_client(protocol::Reader& in) {
  return {in.address(), in.u16(), in.digest<protocol::UserHash>()};
}

protocol::Writer& write_client(protocol::Writer& out, const protocol::PeerKey& client) {
  return out.address(client.address).u16(client.port).digest(client.user);
}

/// A stage of a later release hides nothing.
FetchStage read_stage(protocol::Reader& in) {
  const auto stage = static_cast<FetchStage>(in.u8());
  return stage <= FetchStage::ended ? stage : FetchStage::stalled;
}

}  // namespace

std::optional<FetchMessage> read_fetch_message(protocol::Reader& in) {
  switch (in.u8()) {
    case 0: return FetchState{read_key(in), read_stage(in)};
    case 1: return Expect{read_key(in), in.address(), in.u8() != 0, in.text(), in.u8() != 0};
    case 2: return Declined{read_key(in), in.address()};
    case 3: return AskedEarly{read_client(in), read_key(in), in.u8() != 0};
    case 4:
      return Unserved{read_client(in), in.u8() != 0 ? std::optional(in.file_hash()) : std::nullopt};
    default: return std::nullopt;
  }
}

void write_fetch_message(protocol::Writer& out, const FetchMessage& message) {
  out.u8(static_cast<std::uint8_t>(message.index()));
  std::visit(
      protocol::Overloaded{
          [&](const FetchState& state) {
            write_key(out, state.file).u8(static_cast<std::uint8_t>(state.stage));
          },
          [&](const Expect& order) {
            write_key(out, order.file).address(order.subscriber);
            out.u8(order.reads_through ? 1 : 0).text(order.name).u8(order.is_doubtful ? 1 : 0);
          },
          [&](const Declined& no) { write_key(out, no.file).address(no.subscriber); },
          [&](const AskedEarly& ask) {
            write_key(write_client(out, ask.client), ask.file).u8(ask.is_being_fetched ? 1 : 0);
          },
          [&](const Unserved& lost) {
            write_client(out, lost.client).u8(lost.hash ? 1 : 0);
            if (lost.hash) out.digest(*lost.hash);
          },
      },
      message);
}

std::optional<FetchMessage> decode_fetch_message(const protocol::Packet& packet) {
  if (packet.family != protocol::Family::edonkey || packet.opcode != fetch_opcode) {
    return std::nullopt;
  }
  return read_body(packet, read_fetch_message);
}

protocol::Bytes encode_fetch_message(const FetchMessage& message) {
  return make_frame(protocol::Family::edonkey, fetch_opcode,
                    [&](protocol::Writer& out) { write_fetch_message(out, message); });
}

}  // namespace paddock::runtime
