#include "paddock/sim/scenario/text.hpp"

#include <algorithm>

#include "paddock/runtime/text/decode.hpp"

namespace paddock::sim {

std::string canonical_key(std::string_view text) {
  std::string key = runtime::ascii_lower(runtime::trim(text));
  std::ranges::replace(key, '-', '_');
  return key;
}

std::vector<std::string> split_list(std::string_view text) {
  std::vector<std::string> items;
  while (!text.empty()) {
    const std::size_t end = std::min(text.find(','), text.size());
    if (const auto item = runtime::trim(text.substr(0, end)); !item.empty())
      items.emplace_back(item);
    text.remove_prefix(std::min(end + 1, text.size()));
  }
  return items;
}

std::pair<std::string, std::string> split_at_equals(std::string_view text) {
  const std::size_t at = text.find('=');
  return {std::string(runtime::trim(text.substr(0, at))),
          std::string(at == std::string_view::npos ? "" : runtime::trim(text.substr(at + 1)))};
}

}  // namespace paddock::sim
