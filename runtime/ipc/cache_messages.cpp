#include "paddock/runtime/ipc/cache_messages.hpp"

#include "paddock/runtime/ipc/handshake.hpp"

namespace paddock::runtime {
namespace {

using protocol::Family;
using protocol::Reader;
using protocol::Writer;

namespace cache_op {
constexpr std::uint8_t state = first_ipc_opcode + 3;
constexpr std::uint8_t dropped = first_ipc_opcode + 4;
constexpr std::uint8_t demand = first_ipc_opcode + 5;
constexpr std::uint8_t evict = first_ipc_opcode + 6;
constexpr std::uint8_t holder = first_ipc_opcode + 7;
}  // namespace cache_op

Demand read_demand(Reader& in) {
  Demand demand{.interval = in.u64()};
  for (std::uint32_t left = in.u32(); left > 0; --left) {
    demand.files.push_back({{in.file_hash(), in.u64()}, in.u32(), in.u32(), in.u32(), in.text()});
  }
  demand.is_shared_out = !in.at_end() && in.u8() != 0;
  return demand;
}

}  // namespace

std::optional<CacheMessage> decode_cache_message(const protocol::Packet& packet) {
  if (packet.family != Family::edonkey) return std::nullopt;
  return read_body(packet, [&](Reader& in) -> std::optional<CacheMessage> {
    switch (packet.opcode) {
      case cache_op::state: return read_cache_state(in);
      case cache_op::dropped: return FileDropped{{in.file_hash(), in.u64()}};
      case cache_op::demand: return read_demand(in);
      case cache_op::evict: return Evict{in.file_hash()};
      case cache_op::holder: return AddressHolder{in.address(), in.text(), in.text()};
      default: return std::nullopt;
    }
  });
}

CacheState read_cache_state(Reader& in) {
  CacheState state{in.address(), in.u8() != 0, protocol::Duration(in.u64())};
  if (in.at_end()) return state;
  state.capacity = in.u64();
  state.figures = {in.u64(), in.u64(), in.u64(), in.u64(), in.u64(), in.u64()};
  if (in.at_end()) return state;
  if (const std::uint8_t mode = in.u8(); mode < read_through_names.size()) {
    state.read_through = static_cast<ReadThrough>(mode);
  }
  return state;
}

void write_cache_state(Writer& out, const CacheState& state) {
  out.address(state.address).u8(state.has_room ? 1 : 0);
  out.u64(static_cast<std::uint64_t>(state.interval.count())).u64(state.capacity);
  const CacheFigures& figures = state.figures;
  out.u64(figures.used).u64(figures.uploads).u64(figures.served).u64(figures.fetched);
  out.u64(figures.served_to_other_sites).u64(figures.sent_to_caches);
  out.u8(static_cast<std::uint8_t>(state.read_through));
}

protocol::Bytes encode(const CacheState& state) {
  return make_frame(Family::edonkey, cache_op::state,
                    [&](Writer& out) { write_cache_state(out, state); });
}

protocol::Bytes encode(const FileDropped& dropped) {
  return make_frame(Family::edonkey, cache_op::dropped,
                    [&](Writer& out) { out.digest(dropped.file.hash).u64(dropped.file.size); });
}

protocol::Bytes encode(const Demand& demand) {
  return make_frame(Family::edonkey, cache_op::demand, [&](Writer& out) {
    out.u64(demand.interval).u32(static_cast<std::uint32_t>(demand.files.size()));
    for (const FileDemand& entry : demand.files) {
      out.digest(entry.file.hash).u64(entry.file.size).u32(entry.requests).u32(entry.repeats);
      out.u32(entry.sources).text(entry.name);
    }
    out.u8(demand.is_shared_out ? 1 : 0);
  });
}

protocol::Bytes encode(const Evict& order) {
  return make_frame(Family::edonkey, cache_op::evict, [&](Writer& out) { out.digest(order.hash); });
}

protocol::Bytes encode(const AddressHolder& holder) {
  return make_frame(Family::edonkey, cache_op::holder, [&](Writer& out) {
    out.address(holder.address).text(holder.imsi).text(holder.msisdn);
  });
}

}  // namespace paddock::runtime
