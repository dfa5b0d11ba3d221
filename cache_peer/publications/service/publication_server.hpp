#pragma once

#include "paddock/cache_peer/publications/reconcile/publication_reconciler.hpp"
#include "paddock/cache_peer/publications/service/version_sender.hpp"
#include "paddock/cache_peer/publications/web/web_server.hpp"
#include "paddock/runtime/service/service.hpp"

namespace paddock::cache_peer {

/// Answers at the publications' HTTP port: subscribers, origins that call the hook, and other
/// caches.
class PublicationServer {
 public:
  struct Handlers {
    /// Null if there is no such publication.
    std::function<PublicationReconciler*(std::string_view name)> find;
    std::function<void(PublicationReconciler&)> on_hook;
  };

  PublicationServer(const runtime::ServiceContext& context, const LocalCache& local,
                    const AccessList& access, VersionSender& sender,
                    const PublicationCounters& counters, Handlers handlers)
      : loop_(context.loop),
        log_(context.log),
        secret_(context.secret),
        local_(local),
        access_(access),
        sender_(sender),
        counters_(counters),
        handlers_(std::move(handlers)) {}

  /// Opens the port, unless it is open. Throws if it is one that the configuration names, and
  /// taken.
  void open(const runtime::CacheConfig& config);
  /// 0 while it is closed.
  std::uint16_t port() const { return server_ ? server_->port() : 0; }

 private:
  using Reply = WebServer::Reply;

  void receive(const IncomingRequest& request, const Reply& reply);
  WebAnswer call_hook(const IncomingRequest& request, std::string_view name);
  bool may_read(protocol::Ipv4 address) const;
  void send_current(PublicationReconciler& reconciler, const IncomingRequest& request, bool as_link,
                    const Reply& reply);
  void send_copy(PublicationReconciler& reconciler, const IncomingRequest& request,
                 const Reply& reply);

  runtime::EventLoop& loop_;
  runtime::Log& log_;
  const runtime::Secret& secret_;
  const LocalCache& local_;
  const AccessList& access_;
  VersionSender& sender_;
  const PublicationCounters& counters_;
  Handlers handlers_;
  std::optional<WebServer> server_;
};

}  // namespace paddock::cache_peer
