#pragma once

#include <variant>

#include "paddock/protocol/server/file_record.hpp"

namespace paddock::protocol {

struct SearchExpression;

/// One or more words, all of which must match.
struct Keywords {
  std::string text;

  bool operator==(const Keywords&) const = default;
};

struct TextFilter {
  /// A file_tag id, or 0 for a field that we do not know.
  std::uint8_t field = 0;
  std::string value;

  bool operator==(const TextFilter&) const = default;
};

struct NumberFilter {
  enum class Comparison : std::uint8_t { equal, greater, less, at_least, at_most, not_equal };

  std::uint8_t field = 0;
  Comparison comparison = Comparison::equal;
  std::uint64_t value = 0;

  bool accepts(std::uint64_t actual) const;
  bool operator==(const NumberFilter&) const = default;
};

struct Combination {
  enum class Operator : std::uint8_t { both, either, first_but_not_second };

  Operator op = Operator::both;
  /// Always two.
  std::vector<SearchExpression> operands;

  bool operator==(const Combination& other) const;
};

struct SearchExpression {
  std::variant<Keywords, TextFilter, NumberFilter, Combination> node;

  bool operator==(const SearchExpression&) const = default;
};

/// Clients send at most about 20 operators.
inline constexpr std::size_t max_search_depth = 32;
inline constexpr std::size_t max_search_nodes = 128;
inline constexpr std::size_t max_search_text = 1024;

SearchExpression combine(Combination::Operator op, SearchExpression first, SearchExpression second);

SearchExpression read_search_expression(Reader& in);
void write_search_expression(Writer& out, const SearchExpression& expression);

}  // namespace paddock::protocol
