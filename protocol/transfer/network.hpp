#pragma once

#include "paddock/protocol/core/address.hpp"
#include "paddock/protocol/transfer/backlog.hpp"

namespace paddock::protocol {

enum class LinkId : std::uint64_t {};

/// What a PeerNode needs of its sockets. No method may call back into the node.
class Network {
 public:
  virtual ~Network() = default;

  /// Bytes may be sent at once. A failure is reported later, as a closed link.
  virtual LinkId dial(Endpoint to) = 0;
  virtual void send(LinkId link, Bytes bytes) = 0;
  /// Ends the link after what was sent. Nothing more is reported about it.
  virtual void close(LinkId link) = 0;
  /// The same at once, without the bytes that still wait.
  virtual void abort(LinkId link) { close(link); }

  /// Spreads what is sent evenly over time, at no more than this rate.
  virtual void pace(LinkId link, std::uint32_t bytes_per_second) = 0;
  /// Bounds what the kernel holds for the link beyond the bytes in flight.
  virtual void limit_unsent(LinkId /*link*/, std::size_t /*bytes*/) {}

  /// Bytes that wait in this process. PeerNode::on_drained follows when they are gone.
  virtual std::size_t queued(LinkId link) const = 0;
  virtual Backlog backlog(LinkId link) const = 0;

  /// Asks the server to have a LowID client dial us. False if that cannot work now.
  virtual bool request_callback(ClientId target) = 0;
  /// The same, for a network that can find a client of another server by its user hash.
  virtual bool request_callback_from(const Source& target) { return request_callback(target.id); }
};

}  // namespace paddock::protocol
