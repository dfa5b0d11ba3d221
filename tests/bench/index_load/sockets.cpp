#include "sockets.hpp"

#include <netinet/tcp.h>
#include <sys/epoll.h>

#include <map>
#include <system_error>

#include "paddock/protocol/server/client_messages.hpp"
#include "paddock/runtime/net/socket_address.hpp"

namespace paddock::bench {
namespace {

using namespace protocol;

template <class Result>
Result checked(Result result, const char* what) {
  if (result < 0) throw std::system_error(errno, std::generic_category(), what);
  return result;
}

/// Sockets that a listener accepts take its options over.
runtime::Descriptor bound_socket(Endpoint local) {
  runtime::Descriptor socket(checked(::socket(AF_INET, SOCK_STREAM, 0), "socket"));
  const int on = 1;
  setsockopt(socket.get(), IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
  setsockopt(socket.get(), SOL_SOCKET, SO_REUSEADDR, &on, sizeof on);
  sockaddr_in address = runtime::to_socket_address(local);
  checked(bind(socket.get(), runtime::generic(address), sizeof address), "bind");
  return socket;
}

}  // namespace

Caller::Caller(std::uint16_t server_port, std::uint32_t number)
    : socket_(bound_socket({{0x7F100001 + 2 * number}, 0})) {
  const timeval patience{.tv_sec = 60};
  setsockopt(socket_.get(), SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
  sockaddr_in server = runtime::to_socket_address({localhost, server_port});
  checked(connect(socket_.get(), runtime::generic(server), sizeof server), "connect");
  send(encode(Login{.nick = "bench", .features = {true, true, true, true}}));
  await(0x40);
}

void Caller::send(ByteView frames) const {
  while (!frames.empty()) {
    const auto sent = checked(::send(socket_.get(), frames.data(), frames.size(), 0), "send");
    frames = frames.subspan(static_cast<std::size_t>(sent));
  }
}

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
