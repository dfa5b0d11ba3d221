#pragma once

#include "paddock/protocol/core/digest.hpp"
#include "paddock/protocol/obfuscation/cipher.hpp"

namespace paddock::protocol {

/// Whether a link that starts with this byte is plain. Any other byte opens a handshake.
bool starts_plain_link(std::uint8_t first_byte);

/// One end of an obfuscated TCP link: the handshake, then the two key streams.
class ObfuscatedStream {
 public:
  enum class Side : std::uint8_t { dialler, listener };

  /// A peer link is keyed by the listener's user hash. Without one this is a server link, keyed by
  /// Diffie-Hellman.
  ObfuscatedStream(Side side, std::optional<UserHash> listener, RandomSource random);

  /// Takes the handshake off the front of `input`, and decrypts the rest in place. Throws
  /// DecodeError if the other end is not speaking this handshake.
  void receive(MutableByteView& input);

  /// What to write now: handshake bytes that are due, then `plain`, encrypted. Until the handshake
  /// is over, `plain` is held back for a later call.
  Bytes send(Bytes plain);

 private:
  enum class Step : std::uint8_t {
    marker,
    salt,
    their_number,
    clear_pad_length,
    clear_pad,
    greeting,
    pad,
    open
  };

  void expect(Step step, std::size_t length);
  void expect_greeting(bool offers_methods);
  void finish_step(ByteView field);
  void make_keys(ByteView prefix, ByteView suffix);
  void write_marker();
  void write_greeting(bool offers_methods);
  Bytes random_pad();

  Side side_;
  std::optional<UserHash> listener_;
  RandomSource random_;
  std::optional<KeyExchange> exchange_;
  std::optional<Cipher> incoming_;
  std::optional<Cipher> outgoing_;
  Step step_ = Step::marker;
  std::size_t wanted_ = 1;
  Bytes field_;
  Bytes due_;
  Bytes held_;
};

}  // namespace paddock::protocol
