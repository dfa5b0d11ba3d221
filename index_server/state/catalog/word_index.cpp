#include "paddock/index_server/state/catalog/word_index.hpp"

#include "paddock/protocol/search/words.hpp"

namespace paddock::index_server {

WordKey key_of_word(std::string_view word) {
  // Abseil leaves a std::string_view to std::hash, which has no seed.
  return WordKey{fingerprint_of(absl::string_view(word.data(), word.size()))};
}

absl::InlinedVector<WordKey, 32> words_in_name(std::string_view name) {
  absl::InlinedVector<WordKey, 32> words;
  protocol::Words::of_name(name).for_each(
      [&](std::string_view word) { words.push_back(key_of_word(word)); });
  return words;
}

void WordIndex::add(NameId id, std::string_view name) {
  filters_.extend_to(id);
  standings_.extend_to(id);
  const auto words = words_in_name(name);
  for (const WordKey word : words) prefetch(word);
  for (const WordKey word : words) {
    lists_.of(static_cast<Fingerprint>(word))[word].insert(id);
    filters_[id].add(word);
  }
}

void WordIndex::remove(NameId id, std::string_view name) {
  filters_[id] = {};
  standings_[id] = {};
  const auto words = words_in_name(name);
  for (const WordKey word : words) prefetch(word);
  for (const WordKey word : words) {
    auto& table = lists_.of(static_cast<Fingerprint>(word));
    const auto found = table.find(word);
    if (found == table.end()) continue;
    found->second.erase(id);
    if (found->second.empty()) table.erase(found);
  }
}

const NameList* WordIndex::find(WordKey word) const {
  const auto& table = lists_.of(static_cast<Fingerprint>(word));
  const auto found = table.find(word);
  return found == table.end() ? nullptr : &found->second;
}

void WordIndex::prefetch(WordKey word) const {
  prefetch_key(lists_.of(static_cast<Fingerprint>(word)), word);
}

}  // namespace paddock::index_server
