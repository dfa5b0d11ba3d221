#pragma once

#include <absl/hash/hash.h>

#include <cstdint>
#include <span>
#include <vector>

#include "paddock/index_server/state/tables/prefetch.hpp"

namespace paddock::index_server {

/// Stands in for a key. The hash is seeded for each process, so clients cannot aim for collisions.
using Fingerprint = std::uint64_t;

template <class... Values>
Fingerprint fingerprint_of(const Values&... values) {
  return absl::HashOf(values...);
}

/// A hash table cut into pieces. It grows one piece at a time, and so never stops the loop for
/// long.
template <class Table>
class Sharded {
 public:
  /// The piece for this key.
  Table& of(Fingerprint key) { return shards_[shard_of(key)]; }
  const Table& of(Fingerprint key) const { return shards_[shard_of(key)]; }
  std::span<const Table> pieces() const { return shards_; }

 private:
  /// The last piece gets twice the keys of the first. Equal ones would all double at about the same
  /// time, and all be half empty afterwards.
  static std::size_t shard_of(Fingerprint key) {
    constexpr std::uint64_t one = 1 << 16;
    const std::uint64_t x = key >> 48;
    return x * (4 * one - x) / (3 * one * one / shard_count);
  }

  static constexpr std::size_t shard_count = 64;

  std::vector<Table> shards_ = std::vector<Table>(shard_count);
};

}  // namespace paddock::index_server
