#pragma once

#include "paddock/protocol/core/file.hpp"

// AICH is a SHA-1 tree over a file's blocks. With it a client that got a bad part fetches only the
// bad blocks again.

namespace paddock::protocol {

inline constexpr std::size_t blocks_per_part = (part_size + block_size - 1) / block_size;

struct AichNode {
  /// The root is 1. A child is twice its parent, plus 1 on the left.
  std::uint32_t id = 0;
  AichHash hash;

  bool operator==(const AichNode&) const = default;
};

/// The hash of each block of one part.
std::vector<AichHash> aich_leaves(ByteView part);

/// `leaves` are those of all the file's parts, in order.
AichHash aich_root(std::uint64_t file_size, std::span<const AichHash> leaves);

/// What proves one part's leaves against the root: the siblings on the path down, then the leaves.
std::vector<AichNode> aich_recovery(std::uint64_t file_size, std::span<const AichHash> leaves,
                                    PartIndex part);

}  // namespace paddock::protocol
