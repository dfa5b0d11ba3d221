#pragma once

#include "paddock/protocol/core/address.hpp"
#include "paddock/runtime/loop/event_loop.hpp"

namespace paddock::runtime {

/// Gets the address, or else nothing and the reason.
using OnResolved = std::function<void(std::optional<protocol::Ipv4>, std::string_view reason)>;

/// Looks up a host name, or reads an address. `done` runs later on the loop, even if the caller is
/// gone by then: bind it to a Lifetime.
void resolve(EventLoop& loop, const std::string& host, OnResolved done);

/// The addresses of this machine's interfaces that are up, loopback ones last.
std::vector<protocol::Ipv4> local_addresses();

}  // namespace paddock::runtime
