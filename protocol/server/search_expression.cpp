#include "paddock/protocol/server/search_expression.hpp"

#include <fmt/core.h>

#include "paddock/protocol/core/overloaded.hpp"

namespace paddock::protocol {
namespace {

namespace node_type {
constexpr std::uint8_t combination = 0;
constexpr std::uint8_t keywords = 1;
constexpr std::uint8_t text_filter = 2;
constexpr std::uint8_t number_filter = 3;
constexpr std::uint8_t wide_number_filter = 8;
}  // namespace node_type

class ExpressionReader {
 public:
  explicit ExpressionReader(Reader& in) : in_(in) {}

  SearchExpression read(std::size_t depth) {
    if (depth > max_search_depth) {
      throw DecodeError(fmt::format("the search is nested deeper than {}", max_search_depth));
    }
    if (++nodes_ > max_search_nodes) {
      throw DecodeError(fmt::format("the search has more than {} terms", max_search_nodes));
    }
    switch (const std::uint8_t type = in_.u8()) {
      case node_type::combination: return combination(depth);
      case node_type::keywords: return {Keywords{text()}};
      case node_type::text_filter: {
        std::string value = text();
        return {TextFilter{field(), std::move(value)}};
      }
      case node_type::number_filter: return number_filter(in_.u32());
      case node_type::wide_number_filter: return number_filter(in_.u64());
      default: throw DecodeError(fmt::format("the search has a term of unknown type {}", type));
    }
  }

 private:
  template <class Enum>
  Enum one_of(Enum last, std::string_view what) {
    const std::uint8_t value = in_.u8();
    if (value > static_cast<std::uint8_t>(last)) {
      throw DecodeError(fmt::format("the search has the unknown {} {}", what, value));
    }
    return static_cast<Enum>(value);
  }

  SearchExpression combination(std::size_t depth) {
    const auto op = one_of(Combination::Operator::first_but_not_second, "operator");
    SearchExpression first = read(depth + 1);
    return combine(op, std::move(first), read(depth + 1));
  }

  SearchExpression number_filter(std::uint64_t value) {
    const auto comparison = one_of(NumberFilter::Comparison::not_equal, "comparison");
    return {NumberFilter{field(), comparison, value}};
  }

  std::string text() {
    // Counted as UTF-8, in which the search is passed on to the crawler and to other servers.
    std::string utf8 = in_.text();
    text_size_ += utf8.size();
    if (text_size_ > max_search_text) {
      throw DecodeError(fmt::format("the search has over {} bytes of text", max_search_text));
    }
    return utf8;
  }

  std::uint8_t field() {
    const std::string_view name = in_.raw_text();
    return name.size() == 1 ? bytes_of(name)[0] : file_tag_named(name);
  }

  Reader& in_;
  std::size_t nodes_ = 0;
  std::size_t text_size_ = 0;
};

}  // namespace

bool NumberFilter::accepts(std::uint64_t actual) const {
  switch (comparison) {
    case Comparison::equal: return actual == value;
    case Comparison::greater: return actual > value;
    case Comparison::less: return actual < value;
    case Comparison::at_least: return actual >= value;
    case Comparison::at_most: return actual <= value;
    case Comparison::not_equal: return actual != value;
  }
  return false;
}

// Not defaulted, since that crashes clang 14.
bool Combination::operator==(const Combination& other) const {
  return op == other.op && operands == other.operands;
}

SearchExpression combine(Combination::Operator op, SearchExpression first,
                         SearchExpression second) {
  Combination combination{.op = op};
  combination.operands.reserve(2);
  combination.operands.push_back(std::move(first));
  combination.operands.push_back(std::move(second));
  return {std::move(combination)};
}

SearchExpression read_search_expression(Reader& in) { return ExpressionReader(in).read(0); }

void write_search_expression(Writer& out, const SearchExpression& expression) {
  std::visit(Overloaded{
                 [&](const Keywords& keywords) { out.u8(node_type::keywords).text(keywords.text); },
                 [&](const TextFilter& filter) {
                   out.u8(node_type::text_filter).text(filter.value).u16(1).u8(filter.field);
                 },
                 [&](const NumberFilter& filter) {
                   if (filter.value > UINT32_MAX) {
                     out.u8(node_type::wide_number_filter).u64(filter.value);
                   } else {
                     out.u8(node_type::number_filter).u32(static_cast<std::uint32_t>(filter.value));
                   }
                   out.u8(static_cast<std::uint8_t>(filter.comparison)).u16(1).u8(filter.field);
                 },
                 [&](const Combination& combination) {
                   out.u8(node_type::combination).u8(static_cast<std::uint8_t>(combination.op));
                   for (const auto& operand : combination.operands)
                     write_search_expression(out, operand);
                 },
             },
             expression.node);
}

}  // namespace paddock::protocol
