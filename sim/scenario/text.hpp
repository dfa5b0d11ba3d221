#pragma once

#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace paddock::sim {

/// In lower case, with "_" for "-".
std::string canonical_key(std::string_view text);
/// The items between commas, trimmed, without the empty ones.
std::vector<std::string> split_list(std::string_view text);
/// Both sides of the first "=", trimmed. Without one, the second is empty.
std::pair<std::string, std::string> split_at_equals(std::string_view text);

}  // namespace paddock::sim
