#pragma once

#include <absl/hash/hash.h>

#include <cstdint>
#include <vector>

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
  Table& of(Fingerprint key) { return shards_[key >> (64 - shard_bits)]; }
  const Table& of(Fingerprint key) const { return shards_[key >> (64 - shard_bits)]; }

 private:
  static constexpr int shard_bits = 8;

  std::vector<Table> shards_ = std::vector<Table>(1 << shard_bits);
};

}  // namespace paddock::index_server
