#include "sockets.hpp"

#include <sys/epoll.h>

#include <map>

#include "loopback.hpp"
#include "paddock/protocol/server/client_messages.hpp"

namespace paddock::bench {

using namespace protocol;

Caller::Caller(std::uint16_t server_port, std::uint32_t number) : socket_(client_socket(number)) {
  set_option(socket_, SOL_SOCKET, SO_RCVTIMEO, timeval{.tv_sec = 60});
  connect_to(socket_, server_port);
  send(encode(Login{.nick = "bench", .features = {true, true, true, true}}));
  await(0x40);
}

void Caller::send(ByteView frames) const { send_all(socket_, frames); }

std::size_t Caller::await(std::uint8_t opcode, const std::function<void(ByteView)>& on_body) {
  while (true) {
    const std::size_t size = unread_.size() < frame_header_size
                                 ? SIZE_MAX
                                 : Reader(ByteView(unread_).subspan(1)).u32() + std::size_t{5};
    if (size > unread_.size()) {
      std::array<std::uint8_t, 32768> buffer;
      const auto count = checked(read(socket_.get(), buffer.data(), buffer.size()), "read");
      if (count == 0) throw std::runtime_error("the server closed a link");
      unread_.insert(unread_.end(), buffer.begin(), buffer.begin() + count);
      continue;
    }
    const bool is_wanted = unread_[frame_header_size - 1] == opcode;
    if (is_wanted && on_body) {
      ByteView frame = unread_;
      on_body(FrameDecoder().next(frame).value().body);
    }
    unread_.erase(unread_.begin(), unread_.begin() + static_cast<std::ptrdiff_t>(size));
    if (is_wanted) return size;
  }
}

void run_floor_server(std::uint16_t port) {
  const auto reply = [](std::uint8_t opcode) {
    return make_frame(Family::edonkey, opcode, [](Writer& out) { out.bytes(Bytes(177)); });
  };
  const std::map<std::uint8_t, Bytes> replies{{0x01, reply(0x40)}, {0x19, reply(0x42)}};
  const runtime::Descriptor listener = bound_socket({localhost, port});
  checked(listen(listener.get(), SOMAXCONN), "listen");
  const int poller = checked(epoll_create1(0), "epoll");
  const auto watch = [&](int socket) {
    epoll_event event{EPOLLIN, {.fd = socket}};
    checked(epoll_ctl(poller, EPOLL_CTL_ADD, socket, &event), "epoll");
  };
  watch(listener.get());

  // Each caller has one small request in flight, so a read is a whole frame.
  std::array<std::uint8_t, 4096> request{};
  std::array<epoll_event, 256> events{};
  while (true) {
    const int count = std::max(epoll_wait(poller, events.data(), events.size(), -1), 0);
    for (const epoll_event& event : std::span(events).first(static_cast<std::size_t>(count))) {
      const int socket = event.data.fd;
      if (socket == listener.get()) {
        watch(checked(accept(socket, nullptr, nullptr), "accept"));
      } else if (read(socket, request.data(), request.size()) > 0) {
        const Bytes& answer = replies.at(request[frame_header_size - 1]);
        ::send(socket, answer.data(), answer.size(), 0);
      } else {
        close(socket);
      }
    }
  }
}

}  // namespace paddock::bench
