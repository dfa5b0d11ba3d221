#pragma once

#include <memory>

#include "paddock/protocol/wire/frame.hpp"

namespace paddock::protocol {

class ObfuscatedStream;

/// One end of a TCP link, plain or obfuscated: socket bytes in and packets out, frames in and
/// socket bytes out.
///
///     socket.write(channel.receive(bytes));
///     while (auto packet = channel.next()) socket.write(channel.send(answer(*packet)));
class Channel {
 public:
  static Channel plain(FrameRules rules);

  /// These tell plain from obfuscated by the first byte. `random` must outlive that byte.
  static Channel accept_client(FrameRules rules, const RandomSource& random);
  static Channel accept_peer(FrameRules rules, const UserHash& own, const RandomSource& random);

  static Channel dial_server_obfuscated(FrameRules rules, const RandomSource& random);
  static Channel dial_peer_obfuscated(FrameRules rules, const UserHash& peer,
                                      const RandomSource& random);

  Channel(Channel&&) noexcept;
  Channel& operator=(Channel&&) noexcept;
  ~Channel();

  /// Decrypts `bytes` in place; they must stay until next() returns nothing. Returns any
  /// handshake bytes to write. Throws DecodeError.
  [[nodiscard]] Bytes receive(MutableByteView bytes);

  /// The next packet among the bytes received, valid until the next call. Throws DecodeError.
  std::optional<Packet> next();

  /// Copies the bytes that next() has not reached, so that the caller may go on with them later.
  /// Receive no more until next() has taken them all.
  void keep_unread();
  bool has_unread() const { return !input_.empty(); }
  /// The memory that unread bytes and an unfinished frame take.
  std::size_t held_bytes() const { return kept_.capacity() + frames_.held_bytes(); }

  /// The bytes to write for these frames. They may be held back while a handshake runs.
  [[nodiscard]] Bytes send(Bytes frames);

  bool is_obfuscated() const { return stream_ != nullptr; }
  bool is_mid_frame() const { return frames_.is_mid_frame(); }
  void set_rules(FrameRules rules) { frames_.set_rules(rules); }

 private:
  explicit Channel(FrameRules rules);

  FrameDecoder frames_;
  ByteView input_;
  Bytes kept_;
  std::unique_ptr<ObfuscatedStream> stream_;
  /// Set on an accepted link until its first byte.
  const RandomSource* undecided_ = nullptr;
  std::optional<UserHash> own_;
};

}  // namespace paddock::protocol
