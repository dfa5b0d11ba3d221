#pragma once

#include <array>
#include <compare>
#include <optional>
#include <utility>

#include "paddock/protocol/core/bytes.hpp"

namespace paddock::protocol {

/// A fixed run of bytes. `Kind` keeps, say, a user hash from being passed as a file hash.
template <class Kind, std::size_t Size>
struct Digest {
  std::array<std::uint8_t, Size> bytes{};

  static std::optional<Digest> parse(std::string_view hex) {
    Digest digest;
    if (!from_hex(hex, digest.bytes)) return std::nullopt;
    return digest;
  }

  std::string hex() const { return to_hex(bytes); }

  auto operator<=>(const Digest&) const = default;

  template <class State>
  friend State AbslHashValue(State state, const Digest& digest) {
    return State::combine_contiguous(std::move(state), digest.bytes.data(), Size);
  }
};

using FileHash = Digest<struct FileHashKind, 16>;
using PartHash = Digest<struct PartHashKind, 16>;
using UserHash = Digest<struct UserHashKind, 16>;
using AichHash = Digest<struct AichHashKind, 20>;

/// A new identity with the marks by which eMule-family clients know each other.
inline UserHash make_user_hash(const RandomSource& random) {
  UserHash hash;
  random(hash.bytes);
  hash.bytes[5] = 14;
  hash.bytes[14] = 111;
  return hash;
}

}  // namespace paddock::protocol
