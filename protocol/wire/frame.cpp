#include "paddock/protocol/wire/frame.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "paddock/protocol/wire/zlib.hpp"

namespace paddock::protocol {
namespace {

/// The family and the length, which counts the opcode and the body.
constexpr std::size_t frame_prefix_size = 5;

bool starts_frame(std::uint8_t byte) {
  const auto family = static_cast<Family>(byte);
  return family == Family::edonkey || family == Family::emule || family == Family::amule ||
         byte == packed_mark;
}

}  // namespace

void throw_malformed(const Packet& packet, const DecodeError& cause) {
  throw DecodeError(fmt::format("malformed packet {:02X} {:02X}: {}",
                                static_cast<unsigned>(packet.family), packet.opcode, cause.what()));
}

std::size_t begin_frame(Writer& out, Family family, std::uint8_t opcode) {
  const std::size_t position = out.size();
  out.u8(static_cast<std::uint8_t>(family)).u32(0).u8(opcode);
  return position;
}

void end_frame(Writer& out, std::size_t position) {
  out.patch_u32(position + 1,
                static_cast<std::uint32_t>(out.size() - position - frame_prefix_size));
}

Bytes make_frame(Family family, std::uint8_t opcode) {
  return make_frame(family, opcode, [](Writer&) {});
}

Bytes pack_frame(Bytes frame, Deflater& deflater) {
  constexpr std::size_t smallest_worth_packing = 128;
  constexpr std::size_t most_a_client_unpacks = 250'000;
  const ByteView body = ByteView(frame).subspan(frame_header_size);
  if (body.size() < smallest_worth_packing || body.size() > most_a_client_unpacks) return frame;

  const Bytes packed = deflater.deflate(body, body.size() - 1);
  const bool client_buffer_suffices = body.size() <= 10 * packed.size() + 300;
  if (packed.empty() || !client_buffer_suffices) return frame;
  return make_frame(static_cast<Family>(packed_mark), frame[frame_prefix_size],
                    [&](Writer& out) { out.bytes(packed); });
}

/// The size of the whole frame, or of its prefix while the length has not arrived.
std::size_t FrameDecoder::frame_size(ByteView start) const {
  if (!starts_frame(start[0])) {
    throw DecodeError(
        fmt::format("malformed packet: it starts with 0x{:02X}, which is not eD2k", start[0]));
  }
  if (start.size() < frame_prefix_size) return frame_prefix_size;
  const std::uint32_t length = Reader(start.subspan(1)).u32();
  if (length == 0) throw DecodeError("malformed packet: it has no opcode");
  if (length - 1 > rules_.max_body) {
    throw DecodeError(fmt::format("oversized packet: it has {} bytes; the limit is {}", length - 1,
                                  rules_.max_body));
  }
  return frame_prefix_size + length;
}

bool FrameDecoder::gather(ByteView& input) {
  while (!input.empty()) {
    const std::size_t wanted = pieces_.empty() ? frame_prefix_size : frame_size(pieces_);
    const std::size_t count = std::min(wanted - pieces_.size(), input.size());
    append(pieces_, input.first(count));
    input = input.subspan(count);
    if (pieces_.size() == frame_size(pieces_)) return true;
  }
  return false;
}

Packet FrameDecoder::open(ByteView frame) {
  Packet packet{static_cast<Family>(frame[0]), frame[frame_prefix_size],
                frame.subspan(frame_header_size)};
  if (frame[0] != packed_mark) return packet;
  const std::size_t limit = std::min<std::size_t>(
      rules_.max_unpacked, rules_.max_unpack_ratio * packet.body.size() + 300);
  lent_ = read_body(packet, [&](Reader& in) { return inflate(in.rest(), limit); });
  return {rules_.packed_family, packet.opcode, lent_};
}

std::optional<Packet> FrameDecoder::next(ByteView& input) {
  lent_ = Bytes();
  if (input.empty()) return std::nullopt;
  if (pieces_.empty()) {
    if (const std::size_t size = frame_size(input); size <= input.size()) {
      return open(std::exchange(input, input.subspan(size)).first(size));
    }
  }
  if (!gather(input)) return std::nullopt;
  lent_ = std::exchange(pieces_, {});
  return open(lent_);
}

}  // namespace paddock::protocol
