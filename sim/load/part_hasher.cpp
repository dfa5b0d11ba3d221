#include "paddock/sim/load/part_hasher.hpp"

namespace paddock::sim {

void PartHasher::add(std::uint64_t offset, protocol::Bytes piece) {
  early_.emplace(offset, std::move(piece));
  while (const auto next = early_.extract(hashed_)) {
    hasher_.update(next.mapped());
    hashed_ += next.mapped().size();
  }
}

protocol::PartHash PartHasher::finish() {
  const protocol::HashedFile alone = hasher_.finish();
  // Taken as a file, anything shorter than a full part has that part's hash as its own.
  return alone.hashset.empty() ? protocol::PartHash{alone.key.hash.bytes} : alone.hashset.front();
}

}  // namespace paddock::sim
