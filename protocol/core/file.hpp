#pragma once

#include <algorithm>

#include "paddock/protocol/core/digest.hpp"

namespace paddock::protocol {

/// The unit that the ed2k hash checks.
inline constexpr std::uint64_t part_size = 9'728'000;
/// The unit that clients request and AICH checks. Blocks restart at every part.
inline constexpr std::uint64_t block_size = 184'320;
/// Above this a file needs the 64-bit message forms.
inline constexpr std::uint64_t largest_small_file = 4'290'048'000;
inline constexpr std::uint64_t largest_file = std::uint64_t{1} << 38;

enum class PartIndex : std::uint16_t {};

constexpr std::size_t to_index(PartIndex part) { return static_cast<std::size_t>(part); }
constexpr PartIndex part_at(std::uint64_t offset) {
  return static_cast<PartIndex>(offset / part_size);
}

/// From `start` up to, but not including, `end`.
struct ByteRange {
  std::uint64_t start = 0;
  std::uint64_t end = 0;

  constexpr std::uint64_t length() const { return end - start; }
  auto operator<=>(const ByteRange&) const = default;
};

/// Names a file. The size is part of the name because anyone can claim any size for a hash: a
/// false claim then names another file, and leaves the true one alone.
struct FileKey {
  FileHash hash;
  std::uint64_t size = 0;

  constexpr bool has_valid_size() const { return size > 0 && size <= largest_file; }
  constexpr bool is_large() const { return size > largest_small_file; }

  /// Parts that hold data.
  constexpr std::size_t part_count() const { return (size + part_size - 1) / part_size; }
  /// Parts as the wire counts them: an exact multiple of the part size ends in an empty one.
  constexpr std::size_t wire_part_count() const { return size / part_size + 1; }

  constexpr ByteRange range_of(PartIndex part) const {
    const std::uint64_t start = to_index(part) * part_size;
    return {start, std::min(size, start + part_size)};
  }

  auto operator<=>(const FileKey&) const = default;

  template <class State>
  friend State AbslHashValue(State state, const FileKey& key) {
    return State::combine(std::move(state), key.hash, key.size);
  }
};

}  // namespace paddock::protocol
