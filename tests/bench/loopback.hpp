#pragma once

#include <netinet/tcp.h>

#include <system_error>

#include "paddock/runtime/net/socket_address.hpp"
#include "paddock/runtime/system/descriptor.hpp"

namespace paddock::bench {

template <class Result>
Result checked(Result result, const char* what) {
  if (result < 0) throw std::system_error(errno, std::generic_category(), what);
  return result;
}

template <class Value>
void set_option(const runtime::Descriptor& socket, int level, int name, Value value) {
  checked(setsockopt(socket.get(), level, name, &value, sizeof value), "setsockopt");
}

/// Sockets that a listener accepts take its options over.
inline runtime::Descriptor bound_socket(protocol::Endpoint local) {
  runtime::Descriptor socket(checked(::socket(AF_INET, SOCK_STREAM, 0), "socket"));
  set_option(socket, IPPROTO_TCP, TCP_NODELAY, 1);
  set_option(socket, SOL_SOCKET, SO_REUSEADDR, 1);
  sockaddr_in address = runtime::to_socket_address(local);
  checked(bind(socket.get(), runtime::generic(address), sizeof address), "bind");
  return socket;
}

/// Each number has an address of its own.
inline runtime::Descriptor client_socket(std::uint32_t number) {
  return bound_socket({{0x7F100001 + 2 * number}, 0});
}

inline void connect_to(const runtime::Descriptor& socket, std::uint16_t port) {
  sockaddr_in server = runtime::to_socket_address({protocol::localhost, port});
  checked(connect(socket.get(), runtime::generic(server), sizeof server), "connect");
}

inline void send_all(const runtime::Descriptor& socket, protocol::ByteView bytes) {
  while (!bytes.empty()) {
    const auto sent = checked(::send(socket.get(), bytes.data(), bytes.size(), 0), "send");
    bytes = bytes.subspan(static_cast<std::size_t>(sent));
  }
}

}  // namespace paddock::bench
