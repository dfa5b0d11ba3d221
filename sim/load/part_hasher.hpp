#pragma once

#include <map>

#include "paddock/protocol/hash/ed2k_hash.hpp"

namespace paddock::sim {

/// Hashes one part while its pieces come in any order, and keeps only those that come early.
class PartHasher {
 public:
  /// `offset` counts from the start of the part. Pieces must not overlap.
  void add(std::uint64_t offset, protocol::Bytes piece);
  protocol::PartHash finish();

 private:
  protocol::Ed2kHasher hasher_;
  std::uint64_t hashed_ = 0;
  std::map<std::uint64_t, protocol::Bytes> early_;
};

}  // namespace paddock::sim
