#pragma once

#include <netinet/in.h>

#include "paddock/protocol/core/address.hpp"

namespace paddock::runtime {

inline sockaddr_in to_socket_address(protocol::Endpoint endpoint) {
  return {AF_INET, htons(endpoint.port), {htonl(endpoint.address.value)}};
}

inline protocol::Endpoint to_endpoint(const sockaddr_in& address) {
  return {{ntohl(address.sin_addr.s_addr)}, ntohs(address.sin_port)};
}

inline sockaddr* generic(sockaddr_in& address) { return reinterpret_cast<sockaddr*>(&address); }

/// Throws std::runtime_error with the address, the cause, and the configuration key to change.
[[noreturn]] void throw_listen_error(std::string_view transport, protocol::Endpoint endpoint,
                                     std::string_view setting, int error_number);

}  // namespace paddock::runtime
