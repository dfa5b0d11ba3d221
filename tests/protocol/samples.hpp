#pragma once

#include <gtest/gtest.h>

#include <memory>
#include <random>

#include "paddock/protocol/wire/frame.hpp"
#include "support/error_text.hpp"

namespace paddock::protocol {

/// The bytes 0 to 250, over and over.
inline Bytes pattern(std::size_t size) {
  Bytes bytes(size);
  constexpr std::size_t period = 251;
  for (std::size_t i = 0; i < std::min(size, period); ++i) bytes[i] = static_cast<std::uint8_t>(i);
  for (std::size_t done = period; done < size; done *= 2) {
    std::memcpy(&bytes[done], bytes.data(), std::min(done, size - done));
  }
  return bytes;
}

inline Bytes unhex(std::string_view hex) {
  Bytes bytes(hex.size() / 2);
  EXPECT_TRUE(from_hex(hex, bytes)) << hex;
  return bytes;
}

inline RandomSource seeded_random(std::uint64_t seed) {
  return [engine = std::make_shared<std::mt19937_64>(seed)](MutableByteView out) {
    std::uint8_t* next = out.data();
    for (std::size_t left = out.size(); left > 0;) {
      const std::uint64_t word = (*engine)();
      const std::size_t count = std::min(left, sizeof word);
      std::memcpy(next, &word, count);
      next += count;
      left -= count;
    }
  };
}

/// The packet in one whole frame, with a body of its own.
inline UnknownMessage unframe(const Bytes& frame, FrameRules rules = {}) {
  FrameDecoder decoder(rules);
  ByteView input = frame;
  UnknownMessage packet = UnknownMessage::of(decoder.next(input).value());
  EXPECT_TRUE(input.empty());
  return packet;
}

}  // namespace paddock::protocol
