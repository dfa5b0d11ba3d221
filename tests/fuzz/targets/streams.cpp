// Frames, zlib and obfuscation: what lies between a socket and a message.

#include "fuzz/harness/messages.hpp"
#include "paddock/protocol/obfuscation/datagram.hpp"
#include "paddock/protocol/server/server_messages.hpp"
#include "paddock/protocol/wire/channel.hpp"
#include "paddock/protocol/wire/zlib.hpp"

namespace paddock::fuzz {
namespace {

using namespace protocol;

constexpr FrameRules stream_rules{Family::emule, 3000, 5000, 10};
constexpr UserHash listener_hash{{9}};

struct Heard {
  std::vector<UnknownMessage> packets;
  Bytes answer;
  bool broke = false;
};

Heard hear(Channel& channel, ByteView stream, std::size_t piece_size) {
  Heard heard;
  try {
    for (std::size_t at = 0; at < stream.size(); at += piece_size) {
      Bytes piece = copy_of(stream.subspan(at, std::min(piece_size, stream.size() - at)));
      append(heard.answer, channel.receive(piece));
      while (const auto packet = channel.next()) {
        require(packet->body.size() <= stream_rules.max_unpacked, "a packet is within the limit");
        heard.packets.push_back(UnknownMessage::of(*packet));
        channel.keep_unread();
        piece = Bytes();
      }
      require(channel.held_bytes() <= 2 * (stream_rules.max_body + frame_header_size),
              "an unfinished frame takes bounded memory");
    }
  } catch (const DecodeError&) {
    heard.broke = true;
  }
  return heard;
}

const RandomSource& stream_random() {
  static const RandomSource random = predictable;
  return random;
}

Channel plain_end() { return Channel::plain(stream_rules); }
Channel server_end() { return Channel::accept_client(stream_rules, stream_random()); }
Channel client_end() { return Channel::dial_server_obfuscated(stream_rules, predictable); }
Channel listener_end() {
  return Channel::accept_peer(stream_rules, listener_hash, stream_random());
}
Channel dialler_end() {
  return Channel::dial_peer_obfuscated(stream_rules, listener_hash, predictable);
}

Bytes some_frames() {
  Deflater deflater;
  return joined({encode(ServerStatus{1, 2}),
                 pack_frame(encode(ServerText{std::string(200, 'a')}), deflater),
                 make_frame(Family::emule, 0x97)});
}

/// What `speaker` writes, handshake and all, to send some frames to `hearer`.
Bytes speech(Channel speaker, Channel hearer) {
  Bytes said = speaker.send({});
  Bytes reply = hearer.send({});
  for (std::size_t round = 0, heard = 0; round < 3; ++round) {
    append(reply, hear(hearer, ByteView(said).subspan(heard), 1000).answer);
    heard = said.size();
    append(said, hear(speaker, std::exchange(reply, {}), 1000).answer);
  }
  return joined({said, speaker.send(some_frames())});
}

/// The input is the size of the pieces in which the stream arrives, and then the stream.
Parser link_parser(std::string_view name, Channel (*make_end)(), const Bytes& seed) {
  const auto check = [make_end](ByteView input) {
    if (input.size() < 2) return false;
    Channel one = make_end();
    Channel other = make_end();
    const Heard whole = hear(one, input.subspan(1), input.size());
    const Heard cut = hear(other, input.subspan(1), input[0] + 1U);
    require(whole.packets == cut.packets, "the packets do not depend on how a stream is cut");
    require(whole.broke || cut.broke || whole.answer == cut.answer, "nor does the handshake");
    return !whole.broke && !whole.packets.empty();
  };
  return {name, check, {joined({{6}, seed})}};
}

bool check_zlib(ByteView input) {
  constexpr std::size_t limit = 20'000;
  const auto plain = attempt<DecodeError>([&] { return inflate(input, limit); });
  if (!plain) return false;
  require(plain->size() <= limit, "a stream unpacks to no more than the limit");
  require(inflate(input, plain->size()) == *plain, "a limit that just fits is enough");
  return true;
}

bool check_packing(ByteView body) {
  static Deflater deflater;
  const Bytes frame = pack_frame(
      make_frame(Family::edonkey, 0x33, [&](Writer& out) { out.bytes(body); }), deflater);
  FrameDecoder frames;
  ByteView rest = frame;
  require(std::ranges::equal(frames.next(rest).value().body, body), "packing loses nothing");
  return true;
}

std::array<DatagramKey, 3> datagram_keys() {
  return {DatagramKey::to_server(7), DatagramKey::from_server(7),
          DatagramKey::between_peers(listener_hash, some_endpoint.address)};
}

bool check_sealed_datagram(ByteView input) {
  bool opened = false;
  for (const DatagramKey& key : datagram_keys()) {
    const auto plain = key.open(input);
    if (!plain) continue;
    opened = true;
    require(plain->size() < input.size(), "a datagram is shorter than its sealed form");
    require(key.open(key.seal(*plain, predictable)) == plain, "sealing loses nothing");
  }
  return opened;
}

}  // namespace

Target streams_target() {
  std::vector<Bytes> sealed;
  for (const DatagramKey& key : datagram_keys()) sealed.push_back(key.seal(Bytes(20), predictable));
  return {
      link_parser("frames", plain_end, some_frames()),
      link_parser("from_client", server_end, speech(client_end(), server_end())),
      link_parser("from_server", client_end, speech(server_end(), client_end())),
      link_parser("from_dialler", listener_end, speech(dialler_end(), listener_end())),
      link_parser("from_listener", dialler_end, speech(listener_end(), dialler_end())),
      {"zlib",
       check_zlib,
       {Deflater().deflate(Bytes(9000), 1000), Deflater().deflate(some_frames(), 1000)}},
      {"packing", check_packing, {Bytes(300, 'a')}},
      {"sealed_datagram", check_sealed_datagram, sealed},
  };
}

}  // namespace paddock::fuzz
