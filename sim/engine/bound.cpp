#include "paddock/sim/engine/bound.hpp"

#include <algorithm>
#include <bit>
#include <stdexcept>

namespace paddock::sim {
namespace {

/// A set of indices with a quick maximum: each bit of a level tells whether a word of the level
/// below has any bit set.
class IndexSet {
 public:
  explicit IndexSet(std::size_t size) {
    do {
      size = size / 64 + 1;
      levels_.emplace_back(size);
    } while (size > 1);
  }

  void insert(std::size_t index) {
    for (auto& level : levels_) {
      level[index / 64] |= std::uint64_t{1} << index % 64;
      index /= 64;
    }
  }

  void erase(std::size_t index) {
    for (auto& level : levels_) {
      level[index / 64] &= ~(std::uint64_t{1} << index % 64);
      index /= 64;
      if (level[index] != 0) return;
    }
  }

  [[nodiscard]] std::size_t highest() const {
    std::size_t index = 0;
    for (std::size_t level = levels_.size(); level-- > 0;) {
      index = index * 64 + std::bit_width(levels_[level][index]) - 1;
    }
    return index;
  }

 private:
  std::vector<std::vector<std::uint64_t>> levels_;
};

}  // namespace

void OfflineBound::add_request(std::uint32_t file, ByteCount size) {
  if (requests_.size() == none) throw std::length_error("too many requests for the offline bound");
  if (file >= files_.size()) files_.resize(std::size_t{file} + 1);
  const auto index = static_cast<std::uint32_t>(requests_.size());
  File& entry = files_[file];
  if (entry.requests++ == 0) {
    entry.first = index;
    entry.first_size = size;
    entry.smallest = size;
  } else {
    requests_[entry.last].next = index;
  }
  entry.last = index;
  entry.smallest = std::min(entry.smallest, size);
  entry.total += static_cast<double>(size);
  requested_bytes_ += static_cast<double>(size);
  requests_.push_back({.file = file});
}

double OfflineBound::hit_bytes(ByteCount capacity, bool warm) const {
  std::vector<ByteCount> kept(files_.size());
  IndexSet awaited(requests_.size());  // the next request of each file of which bytes are kept
  ByteCount used = 0;
  const auto keep = [&](std::uint32_t file, std::uint32_t until) {
    kept[file] = files_[file].smallest;
    used += kept[file];
    awaited.insert(until);
    while (used > capacity) {
      const std::size_t latest = awaited.highest();
      ByteCount& bytes = kept[requests_[latest].file];
      const ByteCount dropped = std::min(bytes, used - capacity);
      bytes -= dropped;
      used -= dropped;
      if (bytes == 0) awaited.erase(latest);
    }
  };

  double hits = 0;
  for (std::uint32_t file = 0; file < files_.size(); ++file) {
    const File& entry = files_[file];
    if (entry.requests == 0) continue;
    hits += entry.total - static_cast<double>(entry.smallest) * entry.requests;
    if (warm) {
      keep(file, entry.first);
    } else {
      hits -= static_cast<double>(entry.first_size - entry.smallest);
    }
  }
  for (std::size_t index = 0; index < requests_.size(); ++index) {
    const auto [file, next] = requests_[index];
    hits += static_cast<double>(kept[file]);
    used -= kept[file];
    kept[file] = 0;
    awaited.erase(index);
    if (next != none) keep(file, next);
  }
  return hits;
}

}  // namespace paddock::sim
