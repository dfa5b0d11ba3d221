#include "paddock/protocol/search/words.hpp"

#include <utf8proc.h>

#include <algorithm>
#include <array>
#include <optional>

#include "paddock/protocol/core/bytes.hpp"
#include "paddock/protocol/search/fold.hpp"

namespace paddock::protocol {
namespace {

/// The folded form of each byte; 0 for those that need the general way.
constexpr std::array<char, 256> ascii_folding = [] {
  std::array<char, 256> table{};
  std::fill_n(table.begin(), 128, ' ');
  table['\''] = table['`'] = 0;
  for (std::size_t digit = '0'; digit <= '9'; ++digit) table[digit] = static_cast<char>(digit);
  for (std::size_t letter = 'a'; letter <= 'z'; ++letter) {
    table[letter] = table[letter - 'a' + 'A'] = static_cast<char>(letter);
  }
  return table;
}();

std::optional<std::string> spaced_ascii_words(std::string_view text) {
  std::string spaced(text.size() + 1, ' ');
  char* end = spaced.data();
  char last = ' ';
  for (const std::uint8_t byte : bytes_of(text)) {
    const char folded = ascii_folding[byte];
    if (folded == 0) return std::nullopt;
    *end = folded;
    end += static_cast<int>(folded != ' ') | static_cast<int>(last != ' ');
    last = folded;
  }
  spaced.resize(static_cast<std::size_t>(end - spaced.data()) + (last == ' ' ? 0 : 1));
  return spaced;
}

class WordCutter {
 public:
  explicit WordCutter(bool with_smaller_words) : with_smaller_words_(with_smaller_words) {}

  std::string cut(std::u32string_view rest) && {
    while (!rest.empty()) {
      const bool unspaced = is_written_unspaced(rest[0]);
      std::size_t length = 0;
      while (length < rest.size() && rest[length] != ' ' &&
             is_written_unspaced(rest[length]) == unspaced) {
        ++length;
      }
      unspaced ? add_pairs(rest.substr(0, length)) : add_word(rest.substr(0, length));
      rest.remove_prefix(std::max<std::size_t>(length, 1));
    }
    return std::move(spaced_);
  }

 private:
  void add_pairs(std::u32string_view run) {
    for (std::size_t at = 0; at < run.size(); ++at) {
      if (with_smaller_words_ || run.size() == 1) add(run.substr(at, 1));
      if (at + 1 < run.size()) add(run.substr(at, 2));
    }
  }

  void add_word(std::u32string_view word) {
    add(word);
    if (!with_smaller_words_ || word.find('\'') == std::u32string_view::npos) return;
    for (std::size_t start = 0; start < word.size();) {
      const std::size_t end = std::min(word.find('\'', start), word.size());
      add(word.substr(start, end - start));
      start = end + 1;
    }
  }

  void add(std::u32string_view word) {
    const std::size_t before = spaced_.size();
    for (const char32_t character : word) {
      if (character == '\'') continue;
      std::array<std::uint8_t, 4> encoded{};
      const auto length = utf8proc_encode_char(static_cast<int>(character), encoded.data());
      spaced_ += text_of(ByteView(encoded).first(static_cast<std::size_t>(length)));
    }
    if (spaced_.size() > before) spaced_ += ' ';
  }

  bool with_smaller_words_;
  std::string spaced_;
};

std::string spaced_words(std::string_view text, bool with_smaller_words) {
  if (auto spaced = spaced_ascii_words(text)) return std::move(*spaced);
  return WordCutter(with_smaller_words).cut(fold(text));
}

}  // namespace

Words Words::of_name(std::string_view text) { return Words(spaced_words(text, true)); }

Words Words::of_query(std::string_view text) { return Words(spaced_words(text, false)); }

bool Words::contains(std::string_view word) const {
  bool found = false;
  for_each([&](std::string_view own) { found = found || own == word; });
  return found;
}

bool Words::contains_all(const Words& wanted) const {
  bool all = true;
  wanted.for_each([&](std::string_view word) { all = all && contains(word); });
  return all;
}

}  // namespace paddock::protocol
