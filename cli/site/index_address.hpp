#pragma once

#include "paddock/runtime/config/config.hpp"

namespace paddock::cli {

/// Where clients should dial the index, given this machine's addresses. Loopback is the last
/// resort: a client that comes that way is told of loopback sources, and others cannot reach it.
protocol::Endpoint index_address(const runtime::Config& config,
                                 std::span<const protocol::Ipv4> local);

/// In a private or carrier-grade NAT range.
bool is_private(protocol::Ipv4 address);

}  // namespace paddock::cli
