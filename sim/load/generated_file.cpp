#include "paddock/sim/load/generated_file.hpp"

#include <endian.h>

#include <cstring>

namespace paddock::sim {
namespace {

/// SplitMix64, which can jump to any place in its sequence.
std::uint64_t content_word(std::uint64_t content, std::uint64_t index) {
  std::uint64_t word = content + (index + 1) * 0x9E3779B97F4A7C15;
  word = (word ^ (word >> 30)) * 0xBF58476D1CE4E5B9;
  word = (word ^ (word >> 27)) * 0x94D049BB133111EB;
  return htole64(word ^ (word >> 31));
}

}  // namespace

protocol::Bytes generate_bytes(std::uint64_t content, protocol::ByteRange range) {
  constexpr std::size_t word_size = sizeof(std::uint64_t);
  const std::uint64_t first = range.start / word_size;
  const std::size_t words = (range.end + word_size - 1) / word_size - first;
  protocol::Bytes bytes(words * word_size);
  std::uint8_t* out = bytes.data();
  for (std::size_t i = 0; i < words; ++i, out += word_size) {
    const std::uint64_t word = content_word(content, first + i);
    std::memcpy(out, &word, word_size);
  }
  bytes.erase(bytes.begin(), bytes.begin() + static_cast<std::ptrdiff_t>(range.start % word_size));
  bytes.resize(range.length());
  return bytes;
}

GeneratedFile generate_file(std::string name, std::uint64_t size, std::uint64_t content) {
  protocol::Ed2kHasher hasher;
  for (std::uint64_t start = 0; start < size; start += protocol::block_size) {
    hasher.update(generate_bytes(content, {start, std::min(size, start + protocol::block_size)}));
  }
  protocol::HashedFile hashed = hasher.finish();
  return {content,
          {.key = hashed.key, .name = std::move(name), .hashset = std::move(hashed.hashset)}};
}

}  // namespace paddock::sim
