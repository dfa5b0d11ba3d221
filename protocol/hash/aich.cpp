#include "paddock/protocol/hash/aich.hpp"

#include <nettle/sha1.h>

#include <stdexcept>

namespace paddock::protocol {
namespace {

AichHash sha1_of(std::initializer_list<ByteView> pieces) {
  sha1_ctx sha1{};
  sha1_init(&sha1);
  for (const ByteView piece : pieces) sha1_update(&sha1, piece.size(), piece.data());
  AichHash hash;
  sha1_digest(&sha1, hash.bytes.size(), hash.bytes.data());
  return hash;
}

struct Subtree {
  ByteRange range;
  std::uint32_t id = 1;

  bool is_leaf() const { return range.length() <= block_size; }

  std::pair<Subtree, Subtree> children() const {
    const std::uint64_t unit = range.length() > part_size ? part_size : block_size;
    const std::uint64_t units = (range.length() + unit - 1) / unit;
    // The root and left children, whose ids are odd, give an odd unit to their left.
    const std::uint64_t middle = range.start + (units + id % 2) / 2 * unit;
    return {{{range.start, middle}, id * 2 + 1}, {{middle, range.end}, id * 2}};
  }
};

AichHash hash_of_subtree(const Subtree& tree, std::span<const AichHash> leaves) {
  if (tree.is_leaf()) {
    const std::uint64_t start = tree.range.start;
    const std::size_t leaf = start / part_size * blocks_per_part + start % part_size / block_size;
    if (leaf >= leaves.size()) throw std::invalid_argument("too few AICH leaves for the file");
    return leaves[leaf];
  }
  const auto [left, right] = tree.children();
  return sha1_of({hash_of_subtree(left, leaves).bytes, hash_of_subtree(right, leaves).bytes});
}

void list_leaves(const Subtree& tree, std::span<const AichHash> leaves,
                 std::vector<AichNode>& nodes) {
  if (tree.is_leaf()) return nodes.push_back({tree.id, hash_of_subtree(tree, leaves)});
  const auto [left, right] = tree.children();
  list_leaves(left, leaves, nodes);
  list_leaves(right, leaves, nodes);
}

}  // namespace

std::vector<AichHash> aich_leaves(ByteView part) {
  std::vector<AichHash> leaves;
  for (std::size_t at = 0; at < part.size(); at += block_size) {
    leaves.push_back(sha1_of({part.subspan(at, std::min(block_size, part.size() - at))}));
  }
  return leaves;
}

AichHash aich_root(std::uint64_t file_size, std::span<const AichHash> leaves) {
  return hash_of_subtree({{0, file_size}}, leaves);
}

std::vector<AichNode> aich_recovery(std::uint64_t file_size, std::span<const AichHash> leaves,
                                    PartIndex part) {
  std::vector<AichNode> nodes;
  Subtree tree{{0, file_size}};
  while (tree.range.length() > part_size) {
    const auto [left, right] = tree.children();
    const bool goes_left = to_index(part) * part_size < left.range.end;
    const Subtree& sibling = goes_left ? right : left;
    nodes.push_back({sibling.id, hash_of_subtree(sibling, leaves)});
    tree = goes_left ? left : right;
  }
  list_leaves(tree, leaves, nodes);
  return nodes;
}

}  // namespace paddock::protocol
