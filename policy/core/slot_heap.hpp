#pragma once

#include <algorithm>
#include <vector>

#include "paddock/policy/core/file_table.hpp"

namespace paddock::policy {

/// Slots by rising key; of equal keys, the one set first comes first. Unlike the standard heap it
/// can change and remove any slot, and be read in order without being changed.
class SlotHeap {
 public:
  [[nodiscard]] std::size_t size() const { return nodes_.size(); }
  [[nodiscard]] double key(Slot slot) const { return nodes_[index_[slot]].key; }

  void push(Slot slot, double key) {
    nodes_.emplace_back();
    settle(nodes_.size() - 1, {key, ++changes_, slot});
  }

  void clear() { nodes_.clear(); }

  void update(Slot slot, double key) { settle(index_[slot], {key, ++changes_, slot}); }

  void erase(Slot slot) {
    const Node last = nodes_.back();
    nodes_.pop_back();
    if (last.slot != slot) settle(index_[slot], last);
  }

  /// Sets every key to `key_of(slot, old_key)`, in linear time.
  template <typename KeyOf>
  void rekey(KeyOf key_of) {
    for (Node& node : nodes_) node.key = key_of(node.slot, node.key);
    for (std::size_t i = nodes_.size() / 2; i-- > 0;) sink(i, nodes_[i]);
  }

  /// Calls `visit(slot)` on the evictable files by rising key, until it returns false.
  template <typename Visit>
  void visit_evictable(const FileTable& files, Visit visit) const {
    const auto later = [this](std::size_t a, std::size_t b) { return nodes_[b].before(nodes_[a]); };
    frontier_.assign(nodes_.empty() ? 0 : 1, 0);
    while (!frontier_.empty()) {
      std::ranges::pop_heap(frontier_, later);
      const std::size_t i = frontier_.back();
      frontier_.pop_back();
      if (files[nodes_[i].slot].evictable() && !visit(nodes_[i].slot)) return;
      for (std::size_t child = 2 * i + 1; child < std::min(2 * i + 3, nodes_.size()); ++child) {
        frontier_.push_back(child);
        std::ranges::push_heap(frontier_, later);
      }
    }
  }

  /// Gives no_slot if there is none.
  [[nodiscard]] Slot lowest_evictable(const FileTable& files) const {
    Slot lowest = no_slot;
    visit_evictable(files, [&](Slot slot) {
      lowest = slot;
      return false;
    });
    return lowest;
  }

 private:
  struct Node {
    double key = 0;
    std::uint64_t change = 0;
    Slot slot = no_slot;

    [[nodiscard]] bool before(const Node& other) const {
      return key != other.key ? key < other.key : change < other.change;
    }
  };

  void place(std::size_t i, const Node& node) {
    nodes_[i] = node;
    index_[node.slot] = static_cast<std::uint32_t>(i);
  }

  void sink(std::size_t i, Node node) {
    for (std::size_t child = 2 * i + 1; child < nodes_.size(); child = 2 * i + 1) {
      if (child + 1 < nodes_.size() && nodes_[child + 1].before(nodes_[child])) ++child;
      if (!nodes_[child].before(node)) break;
      place(i, nodes_[child]);
      i = child;
    }
    place(i, node);
  }

  void settle(std::size_t i, Node node) {
    for (; i > 0 && node.before(nodes_[(i - 1) / 2]); i = (i - 1) / 2) {
      place(i, nodes_[(i - 1) / 2]);
    }
    sink(i, node);
  }

  std::vector<Node> nodes_;
  SlotArray<std::uint32_t> index_;
  std::uint64_t changes_ = 0;
  mutable std::vector<std::size_t> frontier_;  // kept only to save allocations
};

}  // namespace paddock::policy
