// This is here, and not beside its header, so that wire/ need not know obfuscation/.
#include "paddock/protocol/wire/channel.hpp"

#include "paddock/protocol/obfuscation/stream.hpp"

namespace paddock::protocol {

Channel::Channel(FrameRules rules) : frames_(rules) {}
Channel::Channel(Channel&&) noexcept = default;
Channel& Channel::operator=(Channel&&) noexcept = default;
Channel::~Channel() = default;

Channel Channel::plain(FrameRules rules) { return Channel(rules); }

Channel Channel::accept_client(FrameRules rules, const RandomSource& random) {
  Channel channel(rules);
  channel.undecided_ = &random;
  return channel;
}

Channel Channel::accept_peer(FrameRules rules, const UserHash& own, const RandomSource& random) {
  Channel channel = accept_client(rules, random);
  channel.own_ = own;
  return channel;
}

Channel Channel::dial_server_obfuscated(FrameRules rules, const RandomSource& random) {
  Channel channel(rules);
  channel.stream_ =
      std::make_unique<ObfuscatedStream>(ObfuscatedStream::Side::dialler, std::nullopt, random);
  return channel;
}

Channel Channel::dial_peer_obfuscated(FrameRules rules, const UserHash& peer,
                                      const RandomSource& random) {
  Channel channel(rules);
  channel.stream_ =
      std::make_unique<ObfuscatedStream>(ObfuscatedStream::Side::dialler, peer, random);
  return channel;
}

Bytes Channel::receive(MutableByteView bytes) {
  if (undecided_ != nullptr && !bytes.empty()) {
    const RandomSource& random = *std::exchange(undecided_, nullptr);
    if (!starts_plain_link(bytes[0])) {
      stream_ = std::make_unique<ObfuscatedStream>(ObfuscatedStream::Side::listener, own_, random);
    }
  }
  if (stream_) stream_->receive(bytes);
  input_ = bytes;
  return send({});
}

std::optional<Packet> Channel::next() {
  auto packet = frames_.next(input_);
  if (!packet) kept_ = Bytes();
  return packet;
}

void Channel::keep_unread() {
  kept_ = copy_of(input_);
  input_ = kept_;
}

Bytes Channel::send(Bytes frames) {
  if (stream_) return stream_->send(std::move(frames));
  return frames;
}

}  // namespace paddock::protocol
