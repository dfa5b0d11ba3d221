#pragma once

#include <cstring>

#include "paddock/protocol/core/address.hpp"
#include "paddock/protocol/wire/text.hpp"

namespace paddock::protocol {

/// Appends wire values. Each call returns the writer, so that calls chain in wire order.
class Writer {
 public:
  Writer& bytes(ByteView value) {
    if (!value.empty()) std::memcpy(extend(value.size()), value.data(), value.size());
    return *this;
  }

  Writer& u8(std::uint8_t value) { return copied(value); }
  Writer& u16(std::uint16_t value) { return copied(value); }
  Writer& u32(std::uint32_t value) { return copied(value); }
  Writer& u64(std::uint64_t value) { return copied(value); }

  template <class Kind, std::size_t Size>
  Writer& digest(const Digest<Kind, Size>& value) {
    return copied(value.bytes);
  }

  Writer& address(Ipv4 value) { return u32(ClientId::of(value).value); }
  Writer& endpoint(Endpoint value) { return address(value.address).u16(value.port); }

  /// Text that its 16-bit length cannot hold is cut short.
  Writer& text(std::string_view value) {
    value = truncate_utf8(value, UINT16_MAX);
    return u16(static_cast<std::uint16_t>(value.size())).bytes(bytes_of(value));
  }

  /// Fills in a count or length that was not known when its place was written.
  void patch_u32(std::size_t position, std::uint32_t value) {
    std::memcpy(bytes_.data() + position, &value, sizeof value);
  }

  void reserve(std::size_t more) {
    if (more > bytes_.size() - size_) grow(more);
  }
  std::size_t size() const { return size_; }

  /// Leaves the writer empty.
  Bytes take() {
    bytes_.resize(std::exchange(size_, 0));
    return std::exchange(bytes_, {});
  }

 private:
  template <class Value>
  Writer& copied(const Value& value) {
    std::memcpy(extend(sizeof value), &value, sizeof value);
    return *this;
  }

  std::uint8_t* extend(std::size_t count) {
    reserve(count);
    return bytes_.data() + std::exchange(size_, size_ + count);
  }
  void grow(std::size_t more);

  Bytes bytes_;
  std::size_t size_ = 0;
};

}  // namespace paddock::protocol
