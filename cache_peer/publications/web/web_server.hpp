#pragma once

#include "paddock/cache_peer/publications/web/messages.hpp"
#include "paddock/runtime/loop/event_loop.hpp"

namespace paddock::cache_peer {

/// The publications' HTTP port. Unlike an admin port it faces handsets, so it spends no thread on
/// a connection, however slow that is.
class WebServer {
 public:
  /// Call it once, on the loop.
  using Reply = std::function<void(WebAnswer)>;

  struct Handlers {
    /// Runs on the loop. The request's body has been dropped.
    std::function<void(const IncomingRequest&, const Reply&)> on_request;
    /// Runs on the server's threads. An exception breaks the connection off.
    std::function<protocol::Bytes(const FileKey&, protocol::ByteRange)> read;
  };

  /// Port 0 is any. Throws std::runtime_error if it cannot listen.
  WebServer(runtime::EventLoop& loop, protocol::Endpoint listen, Handlers handlers);
  ~WebServer();

  std::uint16_t port() const;

 private:
  class Daemon;
  std::unique_ptr<Daemon> daemon_;
};

}  // namespace paddock::cache_peer
