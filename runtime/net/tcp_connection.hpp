#pragma once

#include "paddock/protocol/core/address.hpp"
#include "paddock/protocol/transfer/backlog.hpp"
#include "paddock/runtime/loop/event_loop.hpp"

struct uv_stream_s;

namespace paddock::runtime {

/// A TCP link with Nagle's algorithm off. Destroying it closes the socket at once. No method calls
/// a handler before it returns.
class TcpConnection {
 public:
  /// The reason when the other side ends the link in good order.
  static constexpr std::string_view closed_by_peer = "closed by the other side";

  struct Handlers {
    /// The bytes may be changed, and are gone after the call. An exception ends this link alone,
    /// with its text as the reason.
    std::function<void(protocol::MutableByteView)> on_data;
    /// The dial failed, the link broke or the other side closed it. The last call.
    std::function<void(std::string_view reason)> on_closed;
    std::function<void()> on_connected;
    /// Writes had to wait, and the kernel has now taken them all.
    std::function<void()> on_drained;
    /// The other side has sent its last byte, and may still be reading. on_closed follows at once.
    std::function<void()> on_input_ended;
  };

  /// Writes may follow at once. `from` picks the local address.
  static TcpConnection dial(EventLoop& loop, protocol::Endpoint to, protocol::Ipv4 from = {});

  /// Call this before the loop turns again.
  void start(Handlers handlers);

  /// Never blocks or refuses: watch queued() to bound memory.
  void write(protocol::Bytes bytes);

  /// Bytes that the kernel has not taken yet.
  std::size_t queued() const;
  protocol::Backlog backlog() const;

  /// While paused, the sender is held back by TCP itself.
  void pause_reading();
  void resume_reading();

  /// Has the kernel probe a link that has been silent for `idle`, and end it if nobody is there.
  void keep_alive(Duration idle);
  /// Limits what the kernel holds beyond the bytes in flight, so that slow readers cost little.
  void limit_unsent(std::size_t bytes);
  /// Has the kernel spread what is sent evenly over time, at no more than this rate.
  void pace(std::uint32_t bytes_per_second);

  protocol::Endpoint remote() const;
  protocol::Endpoint local() const;

  /// Lets the last writes arrive, for a few seconds at most, and then closes. No handler is called.
  void close_gracefully() &&;

 private:
  friend class TcpListener;
  struct State;

  explicit TcpConnection(EventLoop& loop);
  /// Nothing if the client has gone already.
  static std::optional<TcpConnection> accept(EventLoop& loop, uv_stream_s* listener);

  std::unique_ptr<State, void (*)(State*)> state_;
};

}  // namespace paddock::runtime
