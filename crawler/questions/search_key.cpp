#include "paddock/crawler/questions/search_key.hpp"

#include <set>

#include "paddock/protocol/search/query.hpp"
#include "paddock/runtime/text/decode.hpp"

namespace paddock::crawler {
namespace {

std::string sorted_words(std::string_view text) {
  std::set<std::string> words;
  while (!text.empty()) {
    const std::string_view word = text.substr(0, text.find(' '));
    if (!word.empty()) words.insert(runtime::ascii_lower(word));
    text.remove_prefix(std::min(text.size(), word.size() + 1));
  }
  std::string joined;
  for (const std::string& word : words) joined.append(word) += ' ';
  return joined;
}

void normalise(protocol::SearchExpression& expression) {
  if (auto* keywords = std::get_if<protocol::Keywords>(&expression.node)) {
    keywords->text = sorted_words(keywords->text);
  } else if (auto* filter = std::get_if<protocol::TextFilter>(&expression.node)) {
    filter->value = runtime::ascii_lower(filter->value);
  } else if (auto* combination = std::get_if<protocol::Combination>(&expression.node)) {
    for (protocol::SearchExpression& operand : combination->operands) normalise(operand);
  }
}

}  // namespace

SearchKey key_of(const protocol::SearchExpression& expression) {
  protocol::SearchExpression normal = expression;
  normalise(normal);
  protocol::Writer out;
  write_search_expression(out, normal);
  return SearchKey(protocol::text_of(out.take()));
}

bool may_go_outside(const protocol::SearchExpression& expression) {
  // The key holds all of the text, in lower case.
  return key_of(expression).find("related::") == SearchKey::npos &&
         !std::holds_alternative<protocol::Query::Nothing>(protocol::Query(expression).root().node);
}

}  // namespace paddock::crawler
