#pragma once

#include "paddock/protocol/core/address.hpp"
#include "paddock/runtime/loop/event_loop.hpp"

namespace paddock::runtime {

class UdpSocket {
 public:
  struct Datagram {
    protocol::Endpoint from;
    /// Which of this machine's addresses it came to. Clients accept an answer only from that one.
    protocol::Ipv4 to;
    /// Gone after the call.
    protocol::ByteView bytes;
  };

  /// Port 0 takes any free one. If it cannot listen, the error tells the user to change `setting`.
  UdpSocket(EventLoop& loop, protocol::Endpoint endpoint, std::string_view setting,
            std::function<void(const Datagram&)> on_datagram);

  /// False if the kernel would not take it. Nothing is queued.
  bool send(protocol::Endpoint to, protocol::ByteView bytes, protocol::Ipv4 from = {});

  protocol::Endpoint local() const;

 private:
  struct State;
  std::unique_ptr<State, void (*)(State*)> state_;
};

}  // namespace paddock::runtime
