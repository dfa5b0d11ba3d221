#include "paddock/runtime/net/udp_socket.hpp"

#include <cstring>

#include "paddock/runtime/loop/handle.hpp"
#include "paddock/runtime/net/socket_address.hpp"
#include "paddock/runtime/system/descriptor.hpp"

// libuv's own UDP handle cannot tell or choose the local address, so this one polls a plain socket.

namespace paddock::runtime {
namespace {

/// One datagram's msghdr, with room for its local address.
struct DatagramHeader {
  explicit DatagramHeader(protocol::ByteView bytes)
      : payload{const_cast<std::uint8_t*>(bytes.data()), bytes.size()} {}
  DatagramHeader(const DatagramHeader&) = delete;

  sockaddr_in remote{};
  iovec payload;
  alignas(cmsghdr) std::array<char, CMSG_SPACE(sizeof(in_pktinfo))> control{};
  msghdr header{&remote, sizeof remote, &payload, 1, control.data(), control.size(), 0};
};

}  // namespace

struct UdpSocket::State {
  EventLoop& loop;
  Descriptor socket;
  std::function<void(const Datagram&)> on_datagram;
  uv_poll_t handle{};

  bool receive_one() {
    DatagramHeader envelope(loop.read_buffer());
    const ssize_t count = recvmsg(socket.get(), &envelope.header, 0);
    if (count < 0) return false;
    in_pktinfo info{};
    if (const cmsghdr* item = CMSG_FIRSTHDR(&envelope.header)) {
      std::memcpy(&info, CMSG_DATA(item), sizeof info);
    }
    on_datagram({to_endpoint(envelope.remote),
                 {ntohl(info.ipi_spec_dst.s_addr)},
                 loop.read_buffer().first(static_cast<std::size_t>(count))});
    return true;
  }

  void receive_some() {
    // A flood must leave the loop time for everything else.
    constexpr int most_at_once = 32;
    for (int i = 0; i < most_at_once; ++i) {
      if (uv_is_closing(reinterpret_cast<uv_handle_t*>(&handle)) != 0 || !receive_one()) return;
    }
  }
};

UdpSocket::UdpSocket(EventLoop& loop, protocol::Endpoint endpoint, std::string_view setting,
                     std::function<void(const Datagram&)> on_datagram)
    : state_(nullptr, close_and_delete<State>) {
  Descriptor socket(::socket(AF_INET, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
  sockaddr_in address = to_socket_address(endpoint);
  const int on = 1;
  if (!socket.is_open() || setsockopt(socket.get(), IPPROTO_IP, IP_PKTINFO, &on, sizeof on) < 0 ||
      bind(socket.get(), generic(address), sizeof address) < 0) {
    throw_listen_error("UDP", endpoint, setting, errno);
  }
  auto state = std::make_unique<State>(State{loop, std::move(socket), std::move(on_datagram)});
  check_uv(uv_poll_init(loop.raw(), &state->handle, state->socket.get()), "cannot poll a socket");
  state_.reset(state.release());
  state_->handle.data = state_.get();
  uv_poll_start(&state_->handle, UV_READABLE, [](uv_poll_t* handle, int, int) {
    State& polled = state_of<State>(handle);
    polled.loop.guard([&] { polled.receive_some(); });
  });
}

bool UdpSocket::send(protocol::Endpoint to, protocol::ByteView bytes, protocol::Ipv4 from) {
  DatagramHeader envelope(bytes);
  envelope.remote = to_socket_address(to);
  if (from.is_unspecified()) {
    envelope.header.msg_controllen = 0;
  } else {
    const in_pktinfo info{.ipi_spec_dst = {htonl(from.value)}};
    const cmsghdr item{CMSG_LEN(sizeof info), IPPROTO_IP, IP_PKTINFO};
    std::memcpy(envelope.control.data(), &item, sizeof item);
    std::memcpy(envelope.control.data() + CMSG_LEN(0), &info, sizeof info);
  }
  return sendmsg(state_->socket.get(), &envelope.header, 0) >= 0;
}

protocol::Endpoint UdpSocket::local() const {
  sockaddr_in address{};
  socklen_t length = sizeof address;
  getsockname(state_->socket.get(), generic(address), &length);
  return to_endpoint(address);
}

}  // namespace paddock::runtime
