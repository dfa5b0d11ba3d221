#include "paddock/runtime/net/tcp_listener.hpp"

#include "paddock/runtime/loop/handle.hpp"
#include "paddock/runtime/net/socket_address.hpp"

namespace paddock::runtime {

struct TcpListener::State {
  EventLoop& loop;
  std::function<void(TcpConnection)> on_connection;
  uv_tcp_t handle{};
};

TcpListener::TcpListener(EventLoop& loop, protocol::Endpoint endpoint, std::string_view setting,
                         std::function<void(TcpConnection)> on_connection)
    : state_(new State{loop, std::move(on_connection)}, close_and_delete<State>) {
  uv_tcp_init(loop.raw(), &state_->handle);
  state_->handle.data = state_.get();
  const auto on_knock = [](uv_stream_t* listener, int result) {
    if (result < 0) return;
    State& state = state_of<State>(listener);
    state.loop.guard([&] {
      if (auto connection = TcpConnection::accept(state.loop, listener)) {
        state.on_connection(std::move(*connection));
      }
    });
  };
  sockaddr_in address = to_socket_address(endpoint);
  int status = uv_tcp_bind(&state_->handle, generic(address), 0);
  if (status == 0) {
    status = uv_listen(reinterpret_cast<uv_stream_t*>(&state_->handle), SOMAXCONN, on_knock);
  }
  if (status < 0) throw_listen_error("TCP", endpoint, setting, -status);
}

protocol::Endpoint TcpListener::local() const {
  sockaddr_in address{};
  int length = sizeof address;
  uv_tcp_getsockname(&state_->handle, generic(address), &length);
  return to_endpoint(address);
}

}  // namespace paddock::runtime
