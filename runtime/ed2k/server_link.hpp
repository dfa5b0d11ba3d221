#pragma once

#include "paddock/protocol/link/link.hpp"
#include "paddock/protocol/server/session.hpp"
#include "paddock/runtime/ipc/handshake.hpp"
#include "paddock/runtime/loop/timer.hpp"
#include "paddock/runtime/net/tcp_connection.hpp"

namespace paddock::runtime {

/// Stays logged in to one server: dials, proves the secret if it has a role, logs in, and starts
/// again with growing delays whenever that fails or ends. Do not destroy it inside a handler.
class ServerLink {
 public:
  struct Settings {
    protocol::HostAndPort server;
    protocol::Login login;
    /// The local address to dial from; any if unspecified.
    protocol::Ipv4 from;
    bool obfuscate = false;
    /// Both set for our own processes. The secret must outlive the link.
    std::optional<Role> role;
    const Secret* secret = nullptr;
    Duration first_retry{100};
    Duration longest_retry{1000};
    /// The delays start afresh only after a login that lasted this long.
    Duration steady_after{0};
  };

  struct Handlers {
    std::function<void()> on_logged_in;
    /// Control messages come as UnknownMessage. With a role, nothing comes from a server that has
    /// not proved the secret.
    std::function<void(const protocol::ServerMessage&)> on_message;
    /// An attempt failed or a login ended. The reason has the server's own last error, if any.
    std::function<void(const std::string& reason)> on_lost;
  };

  ServerLink(EventLoop& loop, Settings settings, Handlers handlers);

  bool is_logged_in() const { return attempt_ && attempt_->session.is_logged_in(); }

  // While not logged in, these give zeros or do nothing.
  protocol::ClientId id() const;
  protocol::Endpoint server_endpoint() const;
  protocol::ServerFeatures features() const;
  /// Bytes that the server has not taken yet.
  std::size_t queued() const;
  void send(protocol::Bytes frames);
  void offer(std::span<const protocol::FileRecord> files);
  void ask_for_sources(const protocol::FileKey& file);

  /// Ends the link soon, as if the server had. Safe inside a handler.
  void hang_up(std::string reason);

 private:
  struct Attempt {
    TcpConnection connection;
    protocol::ServerSession session;
    std::optional<ProcessHandshake> handshake;
    std::optional<TimePoint> logged_in_at;
    std::string server_error;
    std::string hang_up_reason;
  };

  void look_up();
  void dial(protocol::Ipv4 address);
  void receive(protocol::MutableByteView bytes);
  void handle(const protocol::ServerMessage& message);
  void flush();
  void lose(std::string_view reason);

  EventLoop& loop_;
  Settings settings_;
  Handlers handlers_;
  std::optional<Attempt> attempt_;
  Duration retry_delay_;
  Timer retry_{loop_, [this] { look_up(); }};
  Timer deadline_;
  Lifetime lifetime_;
};

}  // namespace paddock::runtime
