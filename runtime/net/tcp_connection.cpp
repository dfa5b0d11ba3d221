#include "paddock/runtime/net/tcp_connection.hpp"

#include <linux/sockios.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "paddock/runtime/loop/handle.hpp"
#include "paddock/runtime/loop/timer.hpp"
#include "paddock/runtime/net/socket_address.hpp"
#include "paddock/runtime/system/descriptors.hpp"

namespace paddock::runtime {
namespace {

/// Leaves the choice of the port to connect(), which may use one port for many destinations. A
/// plain bind keeps its port for a minute after the link ends, so a few hundred links a second use
/// up all.
int bind_for_dialling(uv_tcp_t& handle, protocol::Ipv4 from) {
  const int fd = socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
  if (fd < 0) return -errno;
  if (const int status = uv_tcp_open(&handle, fd); status < 0) {
    ::close(fd);
    return status;
  }
  const int on = 1;
  setsockopt(fd, IPPROTO_IP, IP_BIND_ADDRESS_NO_PORT, &on, sizeof on);
  sockaddr_in local = to_socket_address({from, 0});
  return uv_tcp_bind(&handle, generic(local), 0);
}

}  // namespace

struct TcpConnection::State {
  struct PendingWrite {
    uv_write_t request{};
    protocol::Bytes bytes;
  };

  explicit State(EventLoop& event_loop) : loop(event_loop) {}

  uv_stream_t* stream() { return reinterpret_cast<uv_stream_t*>(&handle); }

  bool is_heard() const { return !ended && !lingering; }

  int descriptor() const {
    int fd = -1;
    uv_fileno(reinterpret_cast<const uv_handle_t*>(&handle), &fd);
    return fd;
  }

  void set_option(int level, int name, std::int64_t value) const {
    const int option = static_cast<int>(value);
    setsockopt(descriptor(), level, name, &option, sizeof option);
  }

  void end(std::string_view reason) {
    if (std::exchange(ended, true)) return;
    uv_read_stop(stream());
    if (lingering) return lingering();
    if (handlers.on_closed) loop.guard([&] { handlers.on_closed(reason); });
  }

  /// For a failure found inside a method, whose caller does not expect a handler to run.
  void end_later(int status) {
    if (failure) return;
    failure.emplace(loop, [this, status] { end(uv_strerror(status)); }).start_once({});
  }

  void update_reading() {
    if (!connected || paused || ended) {
      uv_read_stop(stream());
      return;
    }
    const auto lend_buffer = [](uv_handle_t* tcp, std::size_t, uv_buf_t* buffer) {
      const protocol::MutableByteView shared = state_of<State>(tcp).loop.read_buffer();
      *buffer = {reinterpret_cast<char*>(shared.data()), shared.size()};
    };
    uv_read_start(stream(), lend_buffer, [](uv_stream_t* tcp, ssize_t count, const uv_buf_t*) {
      state_of<State>(tcp).on_read(count);
    });
  }

  void on_read(ssize_t count) {
    if (count == UV_EOF) {
      if (is_heard() && handlers.on_input_ended) loop.guard(handlers.on_input_ended);
      return end(closed_by_peer);
    }
    if (count < 0) return end(uv_strerror(static_cast<int>(count)));
    if (count == 0 || !is_heard() || !handlers.on_data) return;
    try {
      handlers.on_data(loop.read_buffer().first(static_cast<std::size_t>(count)));
    } catch (const std::exception& error) {
      end(error.what());
    }
  }

  void on_connect(int status) {
    if (status < 0) return end(uv_strerror(status));
    connected = true;
    update_reading();
    if (is_heard() && handlers.on_connected) loop.guard(handlers.on_connected);
  }

  void write_later(protocol::Bytes bytes, std::size_t from) {
    auto pending = std::make_unique<PendingWrite>();
    pending->bytes = std::move(bytes);
    pending->request.data = pending.get();
    const uv_buf_t buffer{reinterpret_cast<char*>(&pending->bytes[from]),
                          pending->bytes.size() - from};
    const auto on_done = [](uv_write_t* request, int result) {
      State& state = state_of<State>(request->handle);
      delete &state_of<PendingWrite>(request);
      state.on_written(result);
    };
    const int status = uv_write(&pending->request, stream(), &buffer, 1, on_done);
    if (status < 0) return end_later(status);
    std::ignore = pending.release();
  }

  void write_gathered() {
    if (!ended && !gathered.empty()) write_later(std::exchange(gathered, {}), 0);
  }

  void on_written(int status) {
    if (status < 0) return end(uv_strerror(status));
    if (!gathered.empty()) return write_gathered();
    if (is_heard() && handle.write_queue_size == 0 && handlers.on_drained) {
      loop.guard(handlers.on_drained);
    }
  }

  EventLoop& loop;
  uv_tcp_t handle{};
  Handlers handlers;
  protocol::Endpoint remote;
  /// Written while another write waits. One buffer costs far less than a request for each.
  protocol::Bytes gathered;
  std::optional<Timer> failure;
  /// Set by close_gracefully, to be called when the other side has closed too. The handlers stay
  /// in place, since one of them may be running.
  std::function<void()> lingering;
  bool connected = false;
  bool paused = false;
  /// No handler may run any more.
  bool ended = false;
};

TcpConnection::TcpConnection(EventLoop& loop)
    : state_(new State(loop), [](State* state) {
        state->ended = true;
        state->failure.reset();
        close_and_delete(state);
      }) {
  uv_tcp_init(loop.raw(), &state_->handle);
  state_->handle.data = state_.get();
  uv_tcp_nodelay(&state_->handle, 1);
}

std::optional<TcpConnection> TcpConnection::accept(EventLoop& loop, uv_stream_s* listener) {
  TcpConnection connection(loop);
  State& state = *connection.state_;
  sockaddr_in remote{};
  int length = sizeof remote;
  if (uv_accept(listener, state.stream()) < 0 ||
      uv_tcp_getpeername(&state.handle, generic(remote), &length) < 0) {
    return std::nullopt;
  }
  state.remote = to_endpoint(remote);
  state.connected = true;
  return connection;
}

TcpConnection TcpConnection::dial(EventLoop& loop, protocol::Endpoint to, protocol::Ipv4 from) {
  TcpConnection connection(loop);
  State& state = *connection.state_;
  state.remote = to;
  sockaddr_in remote = to_socket_address(to);

  int status = descriptor_headroom() == Headroom::none ? UV_EMFILE : 0;
  if (status == 0 && !from.is_unspecified()) status = bind_for_dialling(state.handle, from);
  auto request = std::make_unique<uv_connect_t>();
  const auto on_connect = [](uv_connect_t* finished, int result) {
    const std::unique_ptr<uv_connect_t> owned(finished);
    state_of<State>(finished->handle).on_connect(result);
  };
  if (status == 0)
    status = uv_tcp_connect(request.get(), &state.handle, generic(remote), on_connect);
  if (status == 0) {
    std::ignore = request.release();
  } else {
    state.end_later(status);
  }
  return connection;
}

void TcpConnection::start(Handlers handlers) {
  state_->handlers = std::move(handlers);
  state_->update_reading();
}

void TcpConnection::write(protocol::Bytes bytes) {
  if (bytes.empty() || state_->ended || state_->failure) return;
  if (queued() > 0) return protocol::append(state_->gathered, bytes);
  // Not uv_try_write(), whose write() goes through the file system's layer first.
  const ssize_t written =
      state_->connected ? send(state_->descriptor(), bytes.data(), bytes.size(), MSG_NOSIGNAL) : 0;
  if (written < 0 && errno != EAGAIN && errno != ENOBUFS) return state_->end_later(-errno);
  const auto taken = static_cast<std::size_t>(std::max<ssize_t>(written, 0));
  if (taken == bytes.size()) return;

  state_->write_later(std::move(bytes), taken);
}

std::size_t TcpConnection::queued() const {
  return state_->handle.write_queue_size + state_->gathered.size();
}

protocol::Backlog TcpConnection::backlog() const {
  int unacknowledged = 0;
  int unsent = 0;
  ioctl(state_->descriptor(), SIOCOUTQ, &unacknowledged);
  ioctl(state_->descriptor(), SIOCOUTQNSD, &unsent);
  return {queued() + static_cast<std::uint64_t>(unacknowledged), unacknowledged > unsent};
}

void TcpConnection::pause_reading() {
  if (!std::exchange(state_->paused, true)) state_->update_reading();
}

void TcpConnection::resume_reading() {
  if (std::exchange(state_->paused, false)) state_->update_reading();
}

void TcpConnection::keep_alive(Duration idle) {
  constexpr int probes = 4;
  constexpr std::int64_t longest_allowed = 32767;
  const std::int64_t seconds = std::clamp<std::int64_t>(idle.count() / 1000, 1, longest_allowed);
  state_->set_option(SOL_SOCKET, SO_KEEPALIVE, 1);
  state_->set_option(IPPROTO_TCP, TCP_KEEPIDLE, seconds);
  state_->set_option(IPPROTO_TCP, TCP_KEEPINTVL, std::max<std::int64_t>(seconds / probes, 1));
  state_->set_option(IPPROTO_TCP, TCP_KEEPCNT, probes);
}

void TcpConnection::limit_unsent(std::size_t bytes) {
  state_->set_option(IPPROTO_TCP, TCP_NOTSENT_LOWAT, static_cast<std::int64_t>(bytes));
}

void TcpConnection::pace(std::uint32_t bytes_per_second) {
  state_->set_option(SOL_SOCKET, SO_MAX_PACING_RATE, bytes_per_second);
}

protocol::Endpoint TcpConnection::remote() const { return state_->remote; }

protocol::Endpoint TcpConnection::local() const {
  sockaddr_in address{};
  int length = sizeof address;
  uv_tcp_getsockname(&state_->handle, generic(address), &length);
  return to_endpoint(address);
}

void TcpConnection::close_gracefully() && {
  // Closing with input unread would reset the link, and the other side could lose our last words.
  // So the input is read and dropped until that side closes too.
  struct Lingering {
    TcpConnection connection;
    std::optional<Timer> deadline;
  };
  State& state = *state_;
  if (state.ended || !state.connected) return state_.reset();

  EventLoop& loop = state.loop;
  const auto lingering = std::make_shared<Lingering>(Lingering{std::move(*this)});
  const auto finish = [&loop, key = lingering.get()] { loop.release(key); };
  lingering->deadline.emplace(loop, finish).start_once(std::chrono::seconds(2));
  state.lingering = finish;
  state.write_gathered();
  lingering->connection.resume_reading();
  loop.keep(lingering);

  auto request = std::make_unique<uv_shutdown_t>();
  const auto on_shutdown = [](uv_shutdown_t* finished, int) { delete finished; };
  if (uv_shutdown(request.get(), state.stream(), on_shutdown) == 0) std::ignore = request.release();
}

}  // namespace paddock::runtime
