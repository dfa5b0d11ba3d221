#pragma once

#include <span>
#include <string_view>

#include "paddock/index_server/catalog/holding.hpp"
#include "paddock/index_server/tables/slab.hpp"

namespace paddock::index_server {

/// A prepared word's fingerprint. The index keeps no word's text.
enum class WordKey : std::uint64_t {};

WordKey key_of_word(std::string_view word);

/// What a search needs to pass a name over without looking at it.
class NameSummary {
 public:
  /// A Bloom filter: three of 48 bits for each word.
  static std::uint64_t mask_of(WordKey word);

  void add_word(WordKey word) { bits_ |= mask_of(word); }
  void set_file_facts(std::size_t sources, bool has_other_names) {
    const std::uint64_t rank = std::min<std::size_t>(sources, INT16_MAX);
    bits_ = rank << 49 | (has_other_names ? other_names_bit : 0) | bits_ % other_names_bit;
  }

  bool may_have(std::uint64_t mask) const { return (bits_ & mask) == mask; }
  /// The file's sources; 0 for an id that is not in use.
  std::uint32_t rank() const { return static_cast<std::uint32_t>(bits_ >> 49); }
  bool has_other_names() const { return (bits_ & other_names_bit) != 0; }

 private:
  static constexpr std::uint64_t other_names_bit = std::uint64_t{1} << 48;

  std::uint64_t bits_ = 0;
};

/// For each word, the names that have it, in the order of their ids.
class WordIndex {
 public:
  WordIndex();
  ~WordIndex();

  void add(NameId id, std::string_view name);
  void remove(NameId id, std::string_view name);

  std::size_t count(WordKey word) const;
  bool has(WordKey word, NameId id) const;
  /// Fills the front of `out` with the word's names from `first` on, and returns how many.
  std::size_t read(WordKey word, NameId first, std::span<NameId> out) const;

  NameSummary& summary(NameId id) { return summaries_[id]; }
  const NameSummary& summary(NameId id) const { return summaries_[id]; }
  /// All ids are below this.
  std::uint32_t id_limit() const { return summaries_.size(); }

 private:
  struct Lists;

  std::unique_ptr<Lists> lists_;
  ChunkedArray<NameId, NameSummary> summaries_;
};

}  // namespace paddock::index_server
