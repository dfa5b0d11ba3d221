#include "paddock/index_server/state/presence/accounting.hpp"

namespace paddock::index_server {

std::string subscriber_number(std::string_view text) {
  // The first two are how 5G gateways and the usage records write numbers.
  for (const std::string_view prefix : {"imsi-", "msisdn-", "+"}) {
    if (text.starts_with(prefix)) text.remove_prefix(prefix.size());
  }
  std::string digits;
  for (const char letter : text) {
    if (letter >= '0' && letter <= '9') {
      digits += letter;
    } else if (std::string_view(" -()").find(letter) == std::string_view::npos) {
      return {};
    }
  }
  return digits.size() >= 5 && digits.size() <= 15 ? digits : std::string();
}

}  // namespace paddock::index_server
