#pragma once

#include <array>
#include <initializer_list>
#include <memory>

#include "paddock/protocol/core/bytes.hpp"

struct arcfour_ctx;

namespace paddock::protocol {

/// RC4 under an MD5 key. It hides eD2k from traffic shapers; it is no security.
class Cipher {
 public:
  /// The key is the MD5 of these pieces, joined.
  explicit Cipher(std::initializer_list<ByteView> key_pieces);
  Cipher(Cipher&&) noexcept;
  Cipher& operator=(Cipher&&) noexcept;
  ~Cipher();

  /// Encrypts or decrypts in place.
  void apply(MutableByteView bytes);

 private:
  std::unique_ptr<arcfour_ctx> state_;
};

/// One side of the Diffie-Hellman exchange that keys a server link.
class KeyExchange {
 public:
  using Number = std::array<std::uint8_t, 96>;

  explicit KeyExchange(const RandomSource& random) { random(exponent_); }

  Number public_number() const;
  Number shared_secret(ByteView their_number) const;

 private:
  std::array<std::uint8_t, 16> exponent_{};
};

}  // namespace paddock::protocol
