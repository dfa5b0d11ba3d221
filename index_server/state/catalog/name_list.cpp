#include "paddock/index_server/state/catalog/name_list.hpp"

#include <algorithm>

#include "paddock/index_server/state/tables/prefetch.hpp"

namespace paddock::index_server {
namespace {

/// A quarter more, rounded so as to fill the memory that malloc gives.
std::size_t roomy_capacity(std::size_t size) {
  return std::min((size + size / 4 + 2) / 4 * 4 + 2 + (size < 2 ? 4 : 0), NameList::block_size);
}

/// Moves the start of `ids` towards `wanted`, which must not be above them all.
bool advance_to(std::span<const NameId>& ids, NameId wanted) {
  constexpr std::size_t stride = 16;
  if (ids.size() < stride) return std::ranges::find(ids, wanted) != ids.end();
  while (ids[stride - 1] < wanted) ids = ids.last(std::max(ids.size() - stride, stride));
  // With a fixed length and no branch, this compiles to a few vector instructions.
  int hits = 0;
  for (std::size_t i = 0; i < stride; ++i) hits += static_cast<int>(ids[i] == wanted);
  return hits != 0;
}

}  // namespace

NameList::Block NameList::Block::copy(std::size_t first, std::size_t new_capacity) const {
  Block block{std::make_unique<NameId[]>(new_capacity), highest,
              static_cast<std::uint16_t>(size - first), static_cast<std::uint16_t>(new_capacity)};
  std::ranges::copy(used().subspan(first), block.ids.get());
  return block;
}

std::size_t NameList::block_for(NameId id) const {
  if (blocks_.empty() || id > blocks_.back().highest) return blocks_.size();
  if (id <= blocks_.front().highest) return 0;
  return static_cast<std::size_t>(std::ranges::lower_bound(blocks_, id, {}, &Block::highest) -
                                  blocks_.begin());
}

void NameList::insert(NameId id) {
  std::size_t index = block_for(id);
  const bool is_highest = index == blocks_.size();
  if (is_highest) {
    if (blocks_.empty() || blocks_.back().size == block_size) blocks_.emplace_back();
    index = blocks_.size() - 1;
  } else if (blocks_[index].size == block_size) {
    constexpr std::size_t half = block_size / 2;
    blocks_.insert(blocks_.begin() + index + 1, blocks_[index].copy(half, roomy_capacity(half)));
    blocks_[index].size = half;
    blocks_[index].highest = blocks_[index].used().back();
    if (id > blocks_[index].highest) ++index;
  }

  Block& block = blocks_[index];
  if (block.size == block.capacity) block = block.copy(0, roomy_capacity(block.size));
  NameId* end = block.ids.get() + block.size;
  NameId* place = end;
  if (is_highest) {
    block.highest = id;
  } else {
    prefetch(block.ids.get(), block.used().size_bytes());
    place = std::lower_bound(block.ids.get(), end, id);
    if (*place == id) return;
    std::copy_backward(place, end, end + 1);
  }
  *place = id;
  ++block.size;
}

void NameList::erase(NameId id) {
  const std::size_t index = block_for(id);
  if (index == blocks_.size()) return;
  Block& block = blocks_[index];
  const std::span<NameId> ids = block.used();
  prefetch(ids.data(), ids.size_bytes());
  const auto place = std::ranges::lower_bound(ids, id);
  if (*place != id) return;
  std::copy(place + 1, ids.end(), place);
  if (--block.size == 0) {
    blocks_.erase(blocks_.begin() + index);
    return;
  }
  block.highest = block.used().back();
  if (roomy_capacity(block.size) * 2 <= block.capacity) {
    block = block.copy(0, roomy_capacity(block.size));
  }
}

std::span<const NameId> NameList::run_from(NameId first) const {
  const std::size_t index = block_for(first);
  if (index == blocks_.size()) return {};
  const std::span<const NameId> ids = blocks_[index].used();
  for (const Block& block :
       std::span(blocks_).subspan(index).first(index + 1 < blocks_.size() ? 2 : 1)) {
    prefetch(block.ids.get(), block.used().size_bytes());
  }
  if (first <= ids.front()) return ids;
  return {std::ranges::lower_bound(ids, first), ids.end()};
}

std::size_t NameList::copy_members(std::span<const NameId> sorted, NameId* out) const {
  std::size_t count = 0;
  std::span<const NameId> run;
  for (const NameId id : sorted) {
    if (run.empty() || id > run.back()) run = run_from(id);
    if (run.empty()) break;
    out[count] = id;
    count += static_cast<std::size_t>(advance_to(run, id));
  }
  return count;
}

}  // namespace paddock::index_server
