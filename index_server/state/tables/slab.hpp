#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <vector>

namespace paddock::index_server {

/// An array that grows by whole chunks, so that it never copies and its items never move.
template <class Id, class Item>
class ChunkedArray {
 public:
  /// One more than the highest id so far.
  std::uint32_t size() const { return size_; }

  void extend_to(Id id) {
    const auto wanted = static_cast<std::uint32_t>(id) + 1;
    while (chunks_.size() * chunk_size < wanted) chunks_.push_back(std::make_unique<Chunk>());
    size_ = std::max(size_, wanted);
  }

  Item& operator[](Id id) { return at(id); }
  const Item& operator[](Id id) const { return at(id); }

 private:
  static constexpr std::uint32_t chunk_size = 4096;
  struct alignas(64) Chunk {
    std::array<Item, chunk_size> items{};
  };

  Item& at(Id id) const {
    const auto index = static_cast<std::uint32_t>(id);
    return chunks_[index / chunk_size]->items[index % chunk_size];
  }

  std::vector<std::unique_ptr<Chunk>> chunks_;
  std::uint32_t size_ = 0;
};

/// Items known by 32-bit ids, which are half the size of pointers. Ids are used again.
template <class Id, class Item>
class Slab {
 public:
  Id add() {
    if (free_.empty()) {
      const Id id{items_.size()};
      items_.extend_to(id);
      return id;
    }
    const Id id = free_.back();
    free_.pop_back();
    return id;
  }

  /// Leaves an item with default values in its place.
  void remove(Id id) {
    std::destroy_at(&items_[id]);
    std::construct_at(&items_[id]);
    free_.push_back(id);
  }

  std::size_t size() const { return items_.size() - free_.size(); }
  /// All ids are below this.
  std::uint32_t id_limit() const { return items_.size(); }

  Item& operator[](Id id) { return items_[id]; }
  const Item& operator[](Id id) const { return items_[id]; }

 private:
  ChunkedArray<Id, Item> items_;
  std::vector<Id> free_;
};

}  // namespace paddock::index_server
