#pragma once

#include <absl/container/flat_hash_map.h>

#include <string_view>

#include "paddock/index_server/state/catalog/name_list.hpp"
#include "paddock/index_server/state/tables/sharded.hpp"
#include "paddock/index_server/state/tables/slab.hpp"

namespace paddock::index_server {

/// A prepared word's fingerprint. The index keeps no word's text.
enum class WordKey : std::uint64_t {};

WordKey key_of_word(std::string_view word);
/// A word may come more than once.
absl::InlinedVector<WordKey, 32> words_in_name(std::string_view name);

/// A Bloom filter of a name's words, by which a search passes over most names unread.
class WordFilter {
 public:
  void add(WordKey word) {
    const auto key = static_cast<std::uint64_t>(word);
    for (std::uint64_t part = 0; part < 4; ++part) {
      bits_ |= std::uint64_t{1} << (16 * part + (key >> 4 * part) % 16);
    }
  }

  bool may_have_all(const WordFilter& wanted) const { return (wanted.bits_ & ~bits_) == 0; }

 private:
  std::uint64_t bits_ = 0;
};

/// What orders a name among search results.
class Standing {
 public:
  Standing() = default;
  Standing(std::size_t sources, bool has_other_names)
      : bits_(static_cast<std::uint16_t>(std::min<std::size_t>(sources, INT16_MAX) * 2 +
                                         (has_other_names ? 1 : 0))) {}

  /// The file's sources; 0 for a hidden name, and for an id that is not in use.
  std::uint32_t rank() const { return bits_ / 2U; }
  bool has_other_names() const { return bits_ % 2 != 0; }

 private:
  std::uint16_t bits_ = 0;
};

/// For each word, the names that have it.
class WordIndex {
 public:
  void add(NameId id, std::string_view name);
  void remove(NameId id, std::string_view name);

  /// Null if no name has the word. Valid until the next change.
  const NameList* find(WordKey word) const;
  void prefetch(WordKey word) const;

  // Searches read these for thousands of names, so they are small and kept apart from the rest.
  const WordFilter& filter(NameId id) const { return filters_[id]; }
  const Standing& standing(NameId id) const { return standings_[id]; }
  void set_standing(NameId id, Standing standing) { standings_[id] = standing; }
  /// All ids are below this.
  std::uint32_t id_limit() const { return standings_.size(); }

 private:
  Sharded<absl::flat_hash_map<WordKey, NameList>> lists_;
  ChunkedArray<NameId, WordFilter> filters_;
  ChunkedArray<NameId, Standing> standings_;
};

}  // namespace paddock::index_server
