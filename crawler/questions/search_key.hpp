#pragma once

#include "paddock/crawler/servers/answers.hpp"
#include "paddock/protocol/server/search_expression.hpp"

namespace paddock::crawler {

/// Ignores the order of words, repeats, spacing and ASCII letter case, as every server does.
/// Accents count, since many servers do not fold them.
SearchKey key_of(const protocol::SearchExpression& expression);

/// False for a search that no file could match, and for one with `related::`, which names files
/// that the subscriber has and whose results could not be checked.
bool may_go_outside(const protocol::SearchExpression& expression);

}  // namespace paddock::crawler
