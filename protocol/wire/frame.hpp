#pragma once

#include "paddock/protocol/wire/reader.hpp"
#include "paddock/protocol/wire/writer.hpp"

namespace paddock::protocol {

class Deflater;

/// The first byte of a frame. Each family has opcodes of its own.
enum class Family : std::uint8_t { edonkey = 0xE3, emule = 0xC5, amule = 0xF4 };

/// Stands in for the family when the body is a zlib stream.
inline constexpr std::uint8_t packed_mark = 0xD4;
inline constexpr std::size_t frame_header_size = 6;

struct Packet {
  Family family = Family::edonkey;
  std::uint8_t opcode = 0;
  ByteView body;
};

/// A packet that a decoder has no message for. Receivers ignore it, or decode it themselves.
struct UnknownMessage {
  Family family = Family::edonkey;
  std::uint8_t opcode = 0;
  Bytes body;

  static UnknownMessage of(const Packet& packet) {
    return {packet.family, packet.opcode, copy_of(packet.body)};
  }
  Packet packet() const { return {family, opcode, body}; }
  bool operator==(const UnknownMessage&) const = default;
};

/// Throws a DecodeError that names the packet along with the cause.
[[noreturn]] void throw_malformed(const Packet& packet, const DecodeError& cause);

/// Runs `read` on the packet's body, and names the packet in any error.
template <class Read>
auto read_body(const Packet& packet, Read&& read) {
  try {
    Reader in(packet.body);
    return read(in);
  } catch (const DecodeError& cause) {
    throw_malformed(packet, cause);
  }
}

/// Appends a frame header. Returns its position, for end_frame once the body is written.
std::size_t begin_frame(Writer& out, Family family, std::uint8_t opcode);
void end_frame(Writer& out, std::size_t position);

/// One TCP frame, with the body that `write` appends.
template <class Write>
Bytes make_frame(Family family, std::uint8_t opcode, Write&& write) {
  Writer out;
  begin_frame(out, family, opcode);
  write(out);
  end_frame(out, 0);
  return out.take();
}

Bytes make_frame(Family family, std::uint8_t opcode);

/// The same server-link frame with a zlib body. It comes back unchanged if packing saves nothing,
/// or if a stock client would drop the result for unpacking to too much.
Bytes pack_frame(Bytes frame, Deflater& deflater);

struct FrameRules {
  /// What a packed frame stands for: edonkey on server links, emule on peer links.
  Family packed_family = Family::edonkey;
  std::uint32_t max_body = 2'000'000;
  std::uint32_t max_unpacked = 2'000'000;
  /// Keeps a few bytes from buying much work. zlib itself reaches about 1,000.
  std::uint32_t max_unpack_ratio = 2000;
};

/// Cuts a byte stream into packets. It copies only a frame that arrives in pieces, and holds no
/// memory between frames.
class FrameDecoder {
 public:
  explicit FrameDecoder(FrameRules rules = {}) : rules_(rules) {}

  /// Takes bytes from the front of `input` until a packet is whole. The packet is valid until the
  /// next call, and no longer than `input`'s bytes. After a DecodeError the stream is beyond use.
  std::optional<Packet> next(ByteView& input);

  bool is_mid_frame() const { return !pieces_.empty(); }
  std::size_t held_bytes() const { return pieces_.capacity() + lent_.capacity(); }
  void set_rules(FrameRules rules) { rules_ = rules; }

 private:
  std::size_t frame_size(ByteView start) const;
  bool gather(ByteView& input);
  Packet open(ByteView frame);

  FrameRules rules_;
  Bytes pieces_;
  /// Backs the packet last returned, if the caller's bytes do not.
  Bytes lent_;
};

}  // namespace paddock::protocol
