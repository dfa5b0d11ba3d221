#pragma once

#include "paddock/runtime/net/tcp_connection.hpp"

namespace paddock::runtime {

class TcpListener {
 public:
  /// Port 0 takes any free one. If it cannot listen, the error tells the user to change `setting`.
  TcpListener(EventLoop& loop, protocol::Endpoint endpoint, std::string_view setting,
              std::function<void(TcpConnection)> on_connection);

  protocol::Endpoint local() const;

 private:
  struct State;
  std::unique_ptr<State, void (*)(State*)> state_;
};

}  // namespace paddock::runtime
