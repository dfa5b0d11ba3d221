#pragma once

#include "paddock/index_server/vocabulary.hpp"
#include "paddock/protocol/peer/hello.hpp"
#include "paddock/runtime/loop/timer.hpp"
#include "paddock/runtime/net/tcp_connection.hpp"

namespace paddock::index_server {

/// Finds out whether a client accepts connections: dials it, says hello, and wants the answer to
/// come from the user that logged in. A proxy or a neighbour behind the same NAT does not pass.
class PortCheck {
 public:
  struct Order {
    Endpoint target;
    protocol::UserHash expected;
    /// A client that requires obfuscation answers a plain hello only from its server's address.
    Ipv4 from;
    protocol::Hello hello;
    Duration timeout;
  };

  /// `done` is called once, and must destroy the check.
  PortCheck(runtime::EventLoop& loop, const Order& order, std::function<void(bool)> done);

 private:
  void receive(ByteView bytes);
  void finish(bool is_reachable);

  protocol::UserHash expected_;
  std::function<void(bool)> done_;
  protocol::FrameDecoder frames_;
  runtime::TcpConnection connection_;
  runtime::Timer deadline_;
};

}  // namespace paddock::index_server
