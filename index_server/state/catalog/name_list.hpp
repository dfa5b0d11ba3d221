#pragma once

#include <absl/container/inlined_vector.h>

#include <memory>
#include <span>

#include "paddock/index_server/state/catalog/holding.hpp"

namespace paddock::index_server {

/// A sorted set of names, in blocks. It reads as fast as an array and takes little more room, yet
/// no change moves more than one block's ids.
class NameList {
 public:
  static constexpr std::size_t block_size = 512;

  void insert(NameId id);
  void erase(NameId id);

  bool empty() const { return blocks_.empty(); }
  /// Exact for a short list. For a long one it is an upper bound that costs no reading.
  std::size_t rough_size() const {
    return blocks_.size() == 1 ? blocks_.front().size : blocks_.size() * block_size;
  }
  /// The next ids from `first` on, up to the end of their block. Empty only at the list's end.
  std::span<const NameId> run_from(NameId first) const;
  /// Copies those of the `sorted` ids that are in the list to `out`, which may be the same place.
  /// Returns how many. It walks the list, and so suits one that is not very much longer.
  std::size_t copy_members(std::span<const NameId> sorted, NameId* out) const;

 private:
  struct Block {
    std::span<NameId> used() const { return {ids.get(), size}; }
    /// Keeps the ids from `first` on, in new memory.
    Block copy(std::size_t first, std::size_t new_capacity) const;

    std::unique_ptr<NameId[]> ids;
    /// Its last id, kept here so that finding a block reads no other.
    NameId highest{};
    std::uint16_t size = 0;
    std::uint16_t capacity = 0;
  };

  /// The first block that ends at or after the id; one past the last if there is none.
  std::size_t block_for(NameId id) const;

  /// None is empty.
  absl::InlinedVector<Block, 1> blocks_;
};

}  // namespace paddock::index_server
