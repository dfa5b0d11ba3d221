#pragma once

#include "paddock/protocol/core/address.hpp"
#include "paddock/protocol/core/time.hpp"

namespace paddock::crawler {

using protocol::Bytes;
using protocol::ByteView;
using protocol::Duration;
using protocol::Endpoint;
using protocol::Ipv4;
using protocol::TimePoint;

/// Never used again for another server.
enum class ServerId : std::uint32_t {};

/// All that the crawler's logic does beyond itself, so that tests can stand in for the network and
/// the clock. Outcomes go to the Crawler later, never during a call.
class CrawlerIo {
 public:
  virtual ~CrawlerIo() = default;

  virtual TimePoint now() const = 0;
  virtual void fill_randomly(protocol::MutableByteView out) = 0;

  virtual void resolve(ServerId server, const std::string& host) = 0;

  /// A server has one TCP link at most. Writes may follow the dial at once.
  virtual void dial(ServerId server, Endpoint to) = 0;
  virtual void write(ServerId server, Bytes bytes) = 0;
  /// Nothing more is heard of the link.
  virtual void close(ServerId server) = 0;

  /// False if it could not be sent.
  virtual bool send_datagram(Endpoint to, ByteView bytes) = 0;

  virtual void tell_index(Bytes frame) = 0;
  /// A change in a server's health, for the log.
  virtual void report(const std::string& line) = 0;
};

}  // namespace paddock::crawler
