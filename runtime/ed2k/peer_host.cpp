#include "paddock/runtime/ed2k/peer_host.hpp"

#include "paddock/runtime/system/process.hpp"

namespace paddock::runtime {

using protocol::LinkId;

PeerHost::PeerHost(EventLoop& loop, Settings settings, protocol::Library& library,
                   protocol::DownloadStore& store, ServerLink::Handlers handlers)
    : loop_(loop),
      settings_(std::move(settings)),
      listener_(loop, settings_.listen, settings_.listen_setting,
                [this](TcpConnection connection) { accept(std::move(connection)); }),
      node_(node_settings(), *this, library, store, loop.now()),
      server_(loop, server_settings(), around(std::move(handlers))) {
  if (settings_.udp) {
    udp_.emplace(loop, listener_.local(), settings_.listen_setting, [this](const auto& datagram) {
      const auto answer =
          node_.on_datagram(datagram.from, datagram.to, datagram.bytes, loop_.now());
      if (!answer.empty()) udp_->send(datagram.from, answer, datagram.to);
    });
  }
  tick_.start_every(protocol::PeerNode::tick_period);
}

protocol::PeerNode::Settings PeerHost::node_settings() {
  protocol::PeerNode::Settings node = settings_.node;
  node.port = listener_.local().port;
  node.udp_port = settings_.udp ? node.port : std::uint16_t{0};
  node.random = system_random;
  return node;
}

ServerLink::Settings PeerHost::server_settings() {
  ServerLink::Settings server = settings_.server;
  server.login = node_.login();
  server.from = settings_.listen.address;
  return server;
}

ServerLink::Handlers PeerHost::around(ServerLink::Handlers handlers) {
  handlers.on_message = [this, theirs = std::move(handlers.on_message)](const auto& message) {
    if (std::holds_alternative<protocol::IdChange>(message)) {
      node_.set_login(server_.id(), server_.server_endpoint());
    } else if (const auto* found = std::get_if<protocol::FoundSources>(&message)) {
      node_.downloads().add_sources(found->hash, found->sources);
    } else if (const auto* callback = std::get_if<protocol::CallbackRequested>(&message)) {
      node_.on_callback_requested(callback->requester, loop_.now());
    }
    if (theirs) theirs(message);
  };
  return handlers;
}

void PeerHost::accept(TcpConnection connection) {
  const protocol::Ipv4 remote = connection.remote().address;
  const auto known = links_by_address_.find(remote);
  const std::size_t links = known == links_by_address_.end() ? 0 : known->second;
  if (settings_.admit && !settings_.admit(remote, links)) return;
  node_.on_accepted(adopt(std::move(connection)), remote, loop_.now());
}

LinkId PeerHost::adopt(TcpConnection connection) {
  const LinkId link{++last_link_};
  // A slow reader then ties up little of the kernel's memory, and its progress shows early.
  connection.limit_unsent(std::size_t{128} * 1024);
  connection.start({
      .on_data = [this, link](auto bytes) { node_.on_bytes(link, bytes, loop_.now()); },
      .on_closed =
          [this, link](std::string_view reason) {
            node_.on_closed(link, reason == TcpConnection::closed_by_peer, loop_.now());
            disown(link);
          },
      .on_drained = [this, link] { node_.on_drained(link, loop_.now()); },
  });
  ++links_by_address_[connection.remote().address];
  links_.emplace(link, std::move(connection));
  return link;
}

TcpConnection PeerHost::disown(LinkId link) {
  TcpConnection connection = std::move(links_.extract(link).mapped());
  const protocol::Ipv4 remote = connection.remote().address;
  if (--links_by_address_[remote] == 0) links_by_address_.erase(remote);
  return connection;
}

LinkId PeerHost::dial(protocol::Endpoint to) {
  return adopt(TcpConnection::dial(loop_, to, settings_.listen.address));
}

void PeerHost::send(LinkId link, protocol::Bytes bytes) { links_.at(link).write(std::move(bytes)); }

void PeerHost::close(LinkId link) { disown(link).close_gracefully(); }

void PeerHost::pace(LinkId link, std::uint32_t bytes_per_second) {
  links_.at(link).pace(bytes_per_second);
}

void PeerHost::limit_unsent(LinkId link, std::size_t bytes) { links_.at(link).limit_unsent(bytes); }

std::size_t PeerHost::queued(LinkId link) const { return links_.at(link).queued(); }

protocol::Backlog PeerHost::backlog(LinkId link) const { return links_.at(link).backlog(); }

bool PeerHost::request_callback(protocol::ClientId target) {
  return request_callback_from({.id = target});
}

bool PeerHost::request_callback_from(const protocol::Source& target) {
  // Two clients that both refuse incoming links cannot meet.
  if (!server_.id().is_high()) return false;
  server_.send(settings_.callback_request ? settings_.callback_request(target)
                                          : encode(protocol::RequestCallback{target.id}));
  return true;
}

}  // namespace paddock::runtime
