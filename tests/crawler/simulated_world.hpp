#pragma once

#include <gmock/gmock.h>

#include <random>

#include "paddock/crawler/crawler.hpp"

namespace paddock::crawler {

using namespace std::chrono_literals;

/// What the crawler did to one outside server.
struct SimulatedServer {
  ServerId id{};
  Endpoint endpoint;
  /// Set while a link is open. It takes plain and obfuscated links alike.
  std::optional<protocol::Channel> link;
  /// Handshake bytes that the crawler has yet to get.
  Bytes owed;
  std::vector<std::pair<TimePoint, std::uint16_t>> dials;
  std::vector<protocol::ClientMessage> messages;
  /// Each with the port that it went to.
  std::vector<std::pair<std::uint16_t, Bytes>> datagrams;

  template <class Message>
  std::vector<Message> over_tcp() const {
    std::vector<Message> found;
    for (const auto& message : messages) {
      if (const auto* wanted = std::get_if<Message>(&message)) found.push_back(*wanted);
    }
    return found;
  }

  /// Plain ones only.
  template <class Request>
  std::vector<Request> over_udp() const {
    std::vector<Request> found;
    for (const auto& [port, bytes] : datagrams) {
      if (port != endpoint.port + protocol::udp_port_offset) continue;
      const protocol::UdpRequest request = protocol::decode_udp_request(bytes);
      if (const auto* wanted = std::get_if<Request>(&request)) found.push_back(*wanted);
    }
    return found;
  }
};

/// A Crawler with no sockets, whose clock moves only in pass(). Server n is at 9.0.0.(n+1):4661.
class CrawlerTest : public testing::Test, public CrawlerIo {
 protected:
  /// What the index has been told about one question.
  template <class Item>
  struct Told {
    std::vector<Item> items;
    bool settled = false;
  };

  /// Applies `setup` with this many servers.
  void start(std::size_t server_count);
  /// The same, and each server then grants its login, or else answers its status request.
  void start_logged_in(std::size_t server_count);
  void start_over_udp(std::size_t server_count, protocol::UdpFeatures features);
  void pass(Duration time);

  void send(std::size_t server, Bytes frames);
  void send_udp(std::size_t server, ByteView bytes, std::uint16_t port = 4665);
  void send_results(std::size_t server, std::vector<protocol::FileRecord> files);
  void send_sources(std::size_t server, const protocol::FileKey& file,
                    std::vector<protocol::Source> found);
  void grant_login(std::size_t server, protocol::ServerFeatures features = {.large_files = true});
  void answer_status(std::size_t server, protocol::UdpStatus status = {});
  void hang_up(std::size_t server);

  runtime::SearchId search(protocol::SearchExpression expression);
  runtime::SearchId search(const std::string& words) { return search({protocol::Keywords{words}}); }
  /// Forgets what the index was told about the file before.
  void look_up(const protocol::FileKey& file);

  std::uint64_t drops(DiscardReason reason) const {
    return crawler.context().counters.drops.value(reason);
  }
  const OutsideServer& health(std::size_t server) const {
    return *crawler.servers().all().at(server);
  }

  TimePoint now() const override { return clock; }
  void fill_randomly(protocol::MutableByteView out) override;
  void resolve(ServerId, const std::string& host) override { resolves.push_back(host); }
  void dial(ServerId server, Endpoint to) override;
  void write(ServerId server, Bytes bytes) override;
  void close(ServerId server) override;
  bool send_datagram(Endpoint to, ByteView bytes) override;
  void tell_index(Bytes frame) override;
  void report(const std::string&) override {}

  TimePoint clock = TimePoint() + 1h;
  std::mt19937 generator{1};
  protocol::RandomSource random = [this](protocol::MutableByteView out) { fill_randomly(out); };
  std::array<SimulatedServer, 8> servers;
  std::vector<std::string> resolves;

  std::vector<std::uint32_t> states;
  std::map<runtime::SearchId, Told<protocol::FileRecord>> results;
  std::map<protocol::FileKey, Told<protocol::Source>> sources;
  Duration last_keep_for{};
  std::uint32_t next_search = 0;

  crawler::CrawlerSetup setup;
  runtime::Metrics metrics;
  Crawler crawler{*this, metrics};
};

protocol::FileKey file_number(std::uint32_t number, std::uint64_t size = 1000);
protocol::FileRecord record_named(const std::string& name, std::uint32_t number = 1);
protocol::Source source_at(std::string_view endpoint);
protocol::RangeSet range_of(std::string_view text);

}  // namespace paddock::crawler
