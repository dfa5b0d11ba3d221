#include "paddock/cli/site/index_address.hpp"

#include <algorithm>

namespace paddock::cli {

protocol::Endpoint index_address(const runtime::Config& config,
                                 std::span<const protocol::Ipv4> local) {
  const protocol::Endpoint listen = config.index.listen;
  if (!listen.address.is_unspecified()) return listen;
  const auto merit = [&](protocol::Ipv4 address) {
    return std::pair(!address.is_loopback(), contains(config.subscribers, address));
  };
  return {local.empty() ? protocol::localhost : std::ranges::max(local, {}, merit), listen.port};
}

bool is_private(protocol::Ipv4 address) {
  return !address.is_loopback() && contains(runtime::default_subscribers(), address);
}

}  // namespace paddock::cli
