#pragma once

#include "paddock/protocol/search/words.hpp"
#include "paddock/protocol/server/search_expression.hpp"

namespace paddock::protocol {

/// A search with its text prepared, to be tried on many files.
class Query {
 public:
  struct Term;

  /// Matches no file: a search without a single word or filter.
  struct Nothing {};
  /// The keyword "ed2k::HASH".
  struct HasHash {
    FileHash hash;
  };
  /// The keyword "related::HASH::HASH...". Only a server can tell what is related, so any other
  /// file matches.
  struct RelatedTo {
    std::vector<FileHash> hashes;
  };
  /// The extension or a media tag has these words.
  struct FieldHas {
    std::uint8_t field = 0;
    Words words;
  };
  struct Branch {
    Combination::Operator op = Combination::Operator::both;
    /// Always two.
    std::vector<Term> operands;
  };
  struct Term {
    std::variant<Nothing, Words, HasHash, RelatedTo, FileType, FieldHas, NumberFilter, Branch> node;
  };

  /// Terms that say nothing are left out: keywords of punctuation alone, and filters on fields
  /// that no record has.
  explicit Query(const SearchExpression& expression);

  bool matches(const FileRecord& record) const;

  const Term& root() const { return root_; }

 private:
  Term root_;
};

inline bool matches(const SearchExpression& expression, const FileRecord& record) {
  return Query(expression).matches(record);
}

}  // namespace paddock::protocol
