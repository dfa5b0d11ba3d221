#include "paddock/index_server/state/rules/keyword_list.hpp"

#include <algorithm>

namespace paddock::index_server {

using protocol::Words;

bool KeywordList::add(std::string_view entry) {
  Words words = Words::of_query(entry);
  if (words.empty()) return false;
  std::string longest;
  words.for_each([&](std::string_view word) {
    if (word.size() > longest.size()) longest = word;
  });
  entries_[longest].push_back(std::move(words));
  ++size_;
  return true;
}

bool KeywordList::matches(std::string_view name) const {
  if (entries_.empty()) return false;
  const Words words = Words::of_name(name);
  bool found = false;
  words.for_each([&](std::string_view word) {
    const auto entries = entries_.find(absl::string_view(word.data(), word.size()));
    if (found || entries == entries_.end()) return;
    found = std::ranges::any_of(entries->second,
                                [&](const Words& entry) { return words.contains_all(entry); });
  });
  return found;
}

}  // namespace paddock::index_server
