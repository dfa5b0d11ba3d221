#include "paddock/index_server/service/net/port_check.hpp"

namespace paddock::index_server {

PortCheck::PortCheck(runtime::EventLoop& loop, const Order& order, std::function<void(bool)> done)
    : expected_(order.expected),
      done_(std::move(done)),
      frames_({.packed_family = protocol::Family::emule, .max_body = 4096, .max_unpacked = 4096}),
      connection_(runtime::TcpConnection::dial(loop, order.target, order.from)),
      deadline_(loop, [this] { finish(false); }) {
  connection_.start({.on_data = [this](ByteView bytes) { receive(bytes); },
                     .on_closed = [this](std::string_view) { finish(false); }});
  connection_.write(encode(order.hello));
  deadline_.start_once(order.timeout);
}

/// A DecodeError from here closes the link, which fails the check.
void PortCheck::receive(ByteView bytes) {
  while (const auto packet = frames_.next(bytes)) {
    if (packet->family == protocol::Family::edonkey &&
        packet->opcode == protocol::hello_op::answer) {
      return finish(protocol::Reader(packet->body).digest<protocol::UserHash>() == expected_);
    }
  }
}

void PortCheck::finish(bool is_reachable) { std::exchange(done_, nullptr)(is_reachable); }

}  // namespace paddock::index_server
