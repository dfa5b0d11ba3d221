#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace paddock::protocol {

using Bytes = std::vector<std::uint8_t>;
using ByteView = std::span<const std::uint8_t>;
using MutableByteView = std::span<std::uint8_t>;

/// Fills its argument with unpredictable bytes. The library draws no randomness of its own.
using RandomSource = std::function<void(MutableByteView)>;

inline ByteView bytes_of(std::string_view text) {
  return {reinterpret_cast<const std::uint8_t*>(text.data()), text.size()};
}

inline std::string_view text_of(ByteView bytes) {
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

inline Bytes copy_of(ByteView bytes) { return {bytes.begin(), bytes.end()}; }

inline void append(Bytes& to, ByteView bytes) { to.insert(to.end(), bytes.begin(), bytes.end()); }

/// Upper case, as links have it.
std::string to_hex(ByteView bytes);

/// Takes either case. False unless `hex` has exactly two digits for each byte of `out`.
bool from_hex(std::string_view hex, MutableByteView out);

}  // namespace paddock::protocol
