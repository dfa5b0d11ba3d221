#pragma once

#include <bit>
#include <cstring>
#include <stdexcept>

#include "paddock/protocol/core/address.hpp"

namespace paddock::protocol {

static_assert(std::endian::native == std::endian::little, "numbers are copied as they lie");

/// Every decoder throws this, and only this, for bad input. The text names the cause.
class DecodeError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Reads wire values from the front of some bytes. Views that it returns point into those bytes.
class Reader {
 public:
  explicit Reader(ByteView bytes) : rest_(bytes) {}

  std::size_t remaining() const { return rest_.size(); }
  bool at_end() const { return rest_.empty(); }

  ByteView bytes(std::size_t count) {
    if (count > rest_.size()) throw_short(count);
    const ByteView taken = rest_.first(count);
    rest_ = rest_.subspan(count);
    return taken;
  }
  ByteView rest() { return bytes(rest_.size()); }

  std::uint8_t u8() { return copied<std::uint8_t>(); }
  std::uint16_t u16() { return copied<std::uint16_t>(); }
  std::uint32_t u32() { return copied<std::uint32_t>(); }
  std::uint64_t u64() { return copied<std::uint64_t>(); }

  template <class Hash>
  Hash digest() {
    return Hash{copied<decltype(Hash::bytes)>()};
  }
  FileHash file_hash() { return digest<FileHash>(); }

  Ipv4 address() { return ClientId{u32()}.address(); }
  Endpoint endpoint() { return Endpoint{address(), u16()}; }

  /// A 16-bit length and that many bytes, in whatever encoding they came.
  std::string_view raw_text() { return text_of(bytes(u16())); }
  /// The same as UTF-8.
  std::string text();

 private:
  template <class Value>
  Value copied() {
    Value value;
    std::memcpy(&value, bytes(sizeof value).data(), sizeof value);
    return value;
  }

  [[noreturn]] void throw_short(std::size_t wanted) const;

  ByteView rest_;
};

}  // namespace paddock::protocol
