#pragma once

#include <string>
#include <string_view>

namespace paddock::protocol {

/// Text prepared for searching. A name matches a query if it has each of the query's words.
///
/// Letter case, accents, width and the two kana scripts are folded, and anything but letters and
/// digits parts words. In scripts written without spaces, each pair of neighbouring characters is
/// a word. Text may be UTF-8, Windows-1252, or UTF-8 that was once mistaken for Windows-1252.
class Words {
 public:
  /// Also has the smaller words that a query may ask for: each character of a script without
  /// spaces, and both sides of an apostrophe.
  static Words of_name(std::string_view text);
  static Words of_query(std::string_view text);

  bool empty() const { return spaced_.empty(); }
  bool contains(std::string_view word) const;
  bool contains_all(const Words& wanted) const;

  /// Hands each word to `visit`, in the order of the text. A word may come more than once.
  template <class Visit>
  void for_each(Visit&& visit) const {
    for (std::size_t start = 0; start < spaced_.size();) {
      const std::size_t end = spaced_.find(' ', start);
      visit(std::string_view(spaced_).substr(start, end - start));
      start = end + 1;
    }
  }

  bool operator==(const Words&) const = default;

 private:
  explicit Words(std::string spaced) : spaced_(std::move(spaced)) {}

  /// A space follows each word.
  std::string spaced_;
};

}  // namespace paddock::protocol
