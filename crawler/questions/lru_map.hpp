#pragma once

#include <list>
#include <map>

#include "paddock/crawler/core/crawler_io.hpp"

namespace paddock::crawler {

/// Entries by key, within a budget of bytes. The one least recently used goes first.
/// An Entry has `std::size_t bytes() const` and `TimePoint keep_until() const`.
template <class Key, class Entry>
class LruMap {
 public:
  /// Null if there is none. This does not count as a use.
  Entry* find(const Key& key) {
    const auto found = slots_.find(key);
    return found == slots_.end() ? nullptr : &found->second.entry;
  }

  Entry& put(const Key& key, Entry entry) {
    erase(key);
    const auto slot = slots_.emplace(key, Slot{std::move(entry)}).first;
    slot->second.place = by_use_.insert(by_use_.end(), &slot->first);
    touch(key);
    return slot->second.entry;
  }

  /// Call this when an entry was used or has grown.
  void touch(const Key& key) {
    Slot& slot = slots_.at(key);
    by_use_.splice(by_use_.end(), by_use_, slot.place);
    bytes_ -= slot.bytes;
    slot.bytes = node_overhead + sizeof key + sizeof slot + slot.entry.bytes();
    bytes_ += slot.bytes;
  }

  void erase(const Key& key) {
    if (const auto found = slots_.find(key); found != slots_.end()) remove(found);
  }

  /// Returns how many entries had to go.
  std::size_t shrink_to(std::size_t budget) {
    const std::size_t before = slots_.size();
    while (bytes_ > budget) remove(slots_.find(*by_use_.front()));
    return before - slots_.size();
  }

  void forget_old(TimePoint now) {
    for (auto slot = slots_.begin(); slot != slots_.end();) {
      const auto current = slot++;
      if (now >= current->second.entry.keep_until()) remove(current);
    }
  }

  /// Visits entries in order of key, from `first` on, until `visit` returns false.
  template <class Visit>
  void visit_from(const Key& first, Visit&& visit) {
    for (auto slot = slots_.lower_bound(first); slot != slots_.end(); ++slot) {
      if (!visit(slot->first, slot->second.entry)) return;
    }
  }

  std::size_t size() const { return slots_.size(); }
  std::size_t bytes() const { return bytes_; }

 private:
  static constexpr std::size_t node_overhead = 96;

  struct Slot {
    Entry entry;
    std::size_t bytes = 0;
    typename std::list<const Key*>::iterator place;
  };
  using Slots = std::map<Key, Slot>;

  void remove(typename Slots::iterator slot) {
    bytes_ -= slot->second.bytes;
    by_use_.erase(slot->second.place);
    slots_.erase(slot);
  }

  Slots slots_;
  std::list<const Key*> by_use_;
  std::size_t bytes_ = 0;
};

}  // namespace paddock::crawler
