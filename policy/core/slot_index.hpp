#pragma once

#include <absl/hash/hash.h>

#include <utility>
#include <vector>

#include "paddock/policy/core/file_table.hpp"

namespace paddock::policy {

/// Finds a file's slot by its id, by linear probing.
///
/// A large cache waits mostly for memory. The ids are in the FileTable already, so an entry here
/// is half the size of a general map's, and a look-up reads one cache line.
class SlotIndex {
 public:
  explicit SlotIndex(const FileTable& files) : files_(files) {}

  /// Gives no_slot for an unknown file.
  [[nodiscard]] Slot find(FileId file) const {
    const std::uint32_t hash = hash_of(file);
    for (std::size_t i = home(hash); entries_[i].slot != no_slot; i = next(i)) {
      if (entries_[i].hash == hash && files_[entries_[i].slot].id == file) return entries_[i].slot;
    }
    return no_slot;
  }

  /// What `find` will most likely give, without reading the table to make sure.
  [[nodiscard]] Slot guess(FileId file) const {
    const std::uint32_t hash = hash_of(file);
    std::size_t i = home(hash);
    while (entries_[i].slot != no_slot && entries_[i].hash != hash) i = next(i);
    return entries_[i].slot;
  }

  /// GCC drops a call that only prefetches, unless it is inlined first.
  [[gnu::always_inline]] void prefetch(FileId file) const {
    __builtin_prefetch(&entries_[home(hash_of(file))]);
  }

  void insert(Slot slot) {
    if (2 * ++size_ > entries_.size()) {
      for (const Entry entry : std::exchange(entries_, std::vector<Entry>(2 * entries_.size()))) {
        if (entry.slot != no_slot) place(entry);
      }
    }
    place({hash_of(files_[slot].id), slot});
  }

  void erase(Slot slot) {
    std::size_t gap = home(hash_of(files_[slot].id));
    while (entries_[gap].slot != slot) gap = next(gap);
    // Entries that had to step over this one move back, so that no search stops short of them.
    for (std::size_t i = next(gap); entries_[i].slot != no_slot; i = next(i)) {
      if (home(i - entries_[i].hash) < home(i - gap)) continue;
      entries_[gap] = entries_[i];
      gap = i;
    }
    entries_[gap] = {};
    --size_;
  }

 private:
  struct Entry {
    std::uint32_t hash = 0;
    Slot slot = no_slot;
  };

  /// Abseil's hash differs from process to process, so nobody can choose ids that collide.
  static std::uint32_t hash_of(FileId file) {
    return static_cast<std::uint32_t>(absl::Hash<FileId>{}(file));
  }
  [[nodiscard]] std::size_t home(std::size_t position) const {
    return position & (entries_.size() - 1);
  }
  [[nodiscard]] std::size_t next(std::size_t position) const { return home(position + 1); }

  void place(Entry entry) {
    std::size_t i = home(entry.hash);
    while (entries_[i].slot != no_slot) i = next(i);
    entries_[i] = entry;
  }

  const FileTable& files_;
  std::vector<Entry> entries_ = std::vector<Entry>(16);
  std::size_t size_ = 0;
};

}  // namespace paddock::policy
