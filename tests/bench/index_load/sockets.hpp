#pragma once

#include <functional>

#include "paddock/protocol/wire/frame.hpp"
#include "paddock/runtime/system/descriptor.hpp"

namespace paddock::bench {

/// A blocking link to a server on loopback. Calls throw if it breaks.
class Caller {
 public:
  /// Each number has an address of its own. It logs in, and accepts no connections.
  Caller(std::uint16_t server_port, std::uint32_t number);

  void send(protocol::ByteView frames) const;
  /// Reads up to a packet with this opcode. Returns its size on the wire.
  std::size_t await(std::uint8_t opcode,
                    const std::function<void(protocol::ByteView)>& on_body = nullptr);

 private:
  runtime::Descriptor socket_;
  protocol::Bytes unread_;
};

/// The least that any server must do: read each request, and write a reply of the usual size.
[[noreturn]] void run_floor_server(std::uint16_t port);

}  // namespace paddock::bench
