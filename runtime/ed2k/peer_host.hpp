#pragma once

#include "paddock/protocol/transfer/peer_node.hpp"
#include "paddock/runtime/ed2k/server_link.hpp"
#include "paddock/runtime/net/tcp_listener.hpp"
#include "paddock/runtime/net/udp_socket.hpp"

namespace paddock::runtime {

/// Runs a PeerNode on real sockets, logged in to one server, whose source lists and call-back
/// requests it passes to the node. The library and the store must outlive it.
class PeerHost : private protocol::Network {
 public:
  struct Settings {
    /// Port 0 takes any free one. A specific address is also the one that links are dialled from.
    protocol::Endpoint listen;
    /// The configuration key to name if it cannot listen.
    std::string listen_setting;
    /// Takes UDP re-asks on the same port number.
    bool udp = false;
    /// Its ports and randomness are filled in.
    protocol::PeerNode::Settings node;
    /// Its login and local address are filled in.
    ServerLink::Settings server;
    /// Decides on an incoming link, given how many that address has. Unset, all are let in.
    std::function<bool(protocol::Ipv4, std::size_t links)> admit;
    /// Gives the request to the server for a LowID client to call. Unset, it is the usual one.
    std::function<protocol::Bytes(const protocol::Source&)> callback_request;
  };

  PeerHost(EventLoop& loop, Settings settings, protocol::Library& library,
           protocol::DownloadStore& store, ServerLink::Handlers handlers);

  protocol::PeerNode& node() { return node_; }
  const protocol::PeerNode& node() const { return node_; }
  ServerLink& server() { return server_; }
  const ServerLink& server() const { return server_; }
  std::size_t link_count() const { return links_.size(); }

 private:
  protocol::LinkId dial(protocol::Endpoint to) override;
  void send(protocol::LinkId link, protocol::Bytes bytes) override;
  void close(protocol::LinkId link) override;
  void abort(protocol::LinkId link) override { disown(link); }
  void pace(protocol::LinkId link, std::uint32_t bytes_per_second) override;
  void limit_unsent(protocol::LinkId link, std::size_t bytes) override;
  std::size_t queued(protocol::LinkId link) const override;
  protocol::Backlog backlog(protocol::LinkId link) const override;
  bool request_callback(protocol::ClientId target) override;
  bool request_callback_from(const protocol::Source& target) override;

  protocol::PeerNode::Settings node_settings();
  ServerLink::Settings server_settings();
  ServerLink::Handlers around(ServerLink::Handlers handlers);
  void accept(TcpConnection connection);
  protocol::LinkId adopt(TcpConnection connection);
  TcpConnection disown(protocol::LinkId link);

  EventLoop& loop_;
  Settings settings_;
  TcpListener listener_;
  std::optional<UdpSocket> udp_;
  std::map<protocol::LinkId, TcpConnection> links_;
  std::map<protocol::Ipv4, std::size_t> links_by_address_;
  std::uint64_t last_link_ = 0;
  protocol::PeerNode node_;
  ServerLink server_;
  Timer tick_{loop_, [this] { node_.tick(loop_.now()); }};
};

}  // namespace paddock::runtime
