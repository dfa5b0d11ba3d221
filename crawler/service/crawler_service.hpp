#pragma once

#include "paddock/crawler/service/status.hpp"
#include "paddock/runtime/ed2k/server_link.hpp"
#include "paddock/runtime/net/udp_socket.hpp"
#include "paddock/runtime/service/service.hpp"

namespace paddock::crawler {

/// Gives a Crawler its sockets, its clock and its link to the index.
class CrawlerService final : public runtime::Service, private CrawlerIo {
 public:
  CrawlerService(const runtime::ServiceContext& context, const runtime::Config& config);

  std::vector<std::string_view> reload(const runtime::Config& config) override;
  std::optional<std::string> trouble() const override;

 private:
  TimePoint now() const override { return loop_.now(); }
  void fill_randomly(protocol::MutableByteView out) override;
  void resolve(ServerId server, const std::string& host) override;
  void dial(ServerId server, Endpoint to) override;
  void write(ServerId server, Bytes bytes) override;
  void close(ServerId server) override { links_.erase(server); }
  bool send_datagram(Endpoint to, ByteView bytes) override;
  void tell_index(Bytes frame) override;
  void report(const std::string& line) override;

  void apply(const runtime::Config& config);
  runtime::ServerLink::Handlers index_handlers();
  void take_from_index(const protocol::Packet& packet);

  runtime::EventLoop& loop_;
  runtime::Log& log_;
  runtime::Metrics& metrics_;
  std::string site_;
  protocol::HostAndPort index_address_;
  TimePoint started_at_;
  std::string index_trouble_;
  std::map<ServerId, runtime::TcpConnection> links_;
  /// Open only while there are servers to ask.
  std::optional<runtime::UdpSocket> udp_;
  Crawler crawler_;
  std::optional<CrawlerGauges> gauges_;
  runtime::Timer tick_{loop_, [this] { crawler_.advance(); }};
  /// Runs once the questions that arrived together have all been read.
  runtime::Timer dispatch_{loop_, [this] { crawler_.advance(); }};
  runtime::ServerLink index_;
  runtime::Lifetime lifetime_;
};

}  // namespace paddock::crawler
