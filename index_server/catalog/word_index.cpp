#include "paddock/index_server/catalog/word_index.hpp"

#include <absl/container/btree_set.h>
#include <absl/container/flat_hash_map.h>
#include <absl/container/inlined_vector.h>

#include "paddock/index_server/tables/sharded.hpp"
#include "paddock/protocol/search/words.hpp"

namespace paddock::index_server {

WordKey key_of_word(std::string_view word) { return WordKey{fingerprint_of(word)}; }

std::uint64_t NameSummary::mask_of(WordKey word) {
  std::uint64_t mask = 0;
  for (const int shift : {0, 16, 32}) {
    mask |= std::uint64_t{1} << ((static_cast<std::uint64_t>(word) >> shift & 0xFFFF) * 48 >> 16);
  }
  return mask;
}

struct WordIndex::Lists {
  /// A B-tree takes little more room than an array, yet never moves more than one node's ids.
  using List = absl::btree_set<std::uint32_t>;
  using Table = absl::flat_hash_map<WordKey, List>;

  Table& table_of(WordKey word) { return tables.of(static_cast<Fingerprint>(word)); }

  const List* find(WordKey word) {
    const Table& table = table_of(word);
    const auto found = table.find(word);
    return found == table.end() ? nullptr : &found->second;
  }

  /// Also starts to load their lists, so that the waits for memory overlap.
  absl::InlinedVector<WordKey, 32> words_of(std::string_view name) {
    absl::InlinedVector<WordKey, 32> words;
    protocol::Words::of_name(name).for_each([&](std::string_view word) {
      words.push_back(key_of_word(word));
      table_of(words.back()).prefetch(words.back());
    });
    return words;
  }

  Sharded<Table> tables;
};

WordIndex::WordIndex() : lists_(std::make_unique<Lists>()) {}

WordIndex::~WordIndex() = default;

void WordIndex::add(NameId id, std::string_view name) {
  summaries_.extend_to(id);
  for (const WordKey word : lists_->words_of(name)) {
    Lists::List& list = lists_->table_of(word)[word];
    list.insert(list.end(), static_cast<std::uint32_t>(id));
    summaries_[id].add_word(word);
  }
}

void WordIndex::remove(NameId id, std::string_view name) {
  summaries_[id] = {};
  for (const WordKey word : lists_->words_of(name)) {
    Lists::Table& table = lists_->table_of(word);
    const auto found = table.find(word);
    if (found == table.end()) continue;
    found->second.erase(static_cast<std::uint32_t>(id));
    if (found->second.empty()) table.erase(found);
  }
}

std::size_t WordIndex::count(WordKey word) const {
  const Lists::List* list = lists_->find(word);
  return list == nullptr ? 0 : list->size();
}

bool WordIndex::has(WordKey word, NameId id) const {
  const Lists::List* list = lists_->find(word);
  return list != nullptr && list->contains(static_cast<std::uint32_t>(id));
}

std::size_t WordIndex::read(WordKey word, NameId first, std::span<NameId> out) const {
  const Lists::List* list = lists_->find(word);
  if (list == nullptr) return 0;
  std::size_t count = 0;
  const auto end = list->end();
  for (auto at = list->lower_bound(static_cast<std::uint32_t>(first));
       at != end && count < out.size(); ++at) {
    out[count++] = NameId{*at};
  }
  return count;
}

}  // namespace paddock::index_server
