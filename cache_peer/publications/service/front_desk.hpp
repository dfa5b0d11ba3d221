#pragma once

#include "paddock/cache_peer/publications/service/steward.hpp"
#include "paddock/cache_peer/publications/web/web_server.hpp"

namespace paddock::cache_peer {

/// Answers at the publications' HTTP port: subscribers, origins that call the hook, and other
/// caches.
class FrontDesk {
 public:
  struct Handlers {
    /// Null if there is no such publication.
    std::function<Steward*(std::string_view name)> find;
    /// In an IP filter.
    std::function<bool(protocol::Ipv4)> is_barred;
    std::function<void(Steward&)> on_hook;
  };

  FrontDesk(Workshop& workshop, const runtime::Secret& secret, Handlers handlers)
      : workshop_(workshop), secret_(secret), handlers_(std::move(handlers)) {}

  /// Opens the port, unless it is open. Throws if it is one that the configuration names, and
  /// taken.
  void open();
  /// 0 while it is closed.
  std::uint16_t port() const { return server_ ? server_->port() : 0; }

 private:
  using Reply = WebServer::Reply;

  void receive(const WebVisit& visit, const Reply& reply);
  WebAnswer call_hook(const WebVisit& visit, std::string_view name);
  bool may_read(protocol::Ipv4 address) const;
  void send_current(Steward& steward, const WebVisit& visit, bool as_link, const Reply& reply);
  void send_copy(Steward& steward, const WebVisit& visit, const Reply& reply);
  WebAnswer content(const Steward& steward, const WebVisit& visit, const FileVersion& version,
                    bool is_for_cache);
  protocol::Bytes read(const FileKey& file, protocol::ByteRange range);

  Workshop& workshop_;
  const runtime::Secret& secret_;
  Handlers handlers_;
  runtime::Lifetime lifetime_;
  std::optional<WebServer> server_;
};

}  // namespace paddock::cache_peer
