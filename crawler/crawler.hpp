#pragma once

#include "paddock/crawler/questions/lookup_forwarder.hpp"
#include "paddock/crawler/questions/search_forwarder.hpp"

namespace paddock::crawler {

/// All that a reload replaces, with the files that the configuration names already read.
struct CrawlerSetup {
  runtime::CrawlerConfig config;
  std::vector<protocol::ListedServer> listed_servers;
  AddressFilter filter;
};

/// The whole crawler but for its sockets: events in, and calls on a CrawlerIo out.
class Crawler {
 public:
  /// How often advance() must be called. Call it soon after a question too.
  static constexpr Duration tick{50};

  Crawler(CrawlerIo& io, runtime::Metrics& metrics) : context_(io, metrics) {}

  void configure(CrawlerSetup setup);
  void advance();

  // From the index.
  void index_linked();
  void ask(const runtime::SearchQuestion& question) { searches_.ask(question); }
  void ask(const runtime::SourcesQuestion& question) { lookups_.ask(question.file); }

  // From outside.
  void resolved(ServerId id, std::optional<Ipv4> address, std::string_view reason);
  void received(ServerId id, protocol::MutableByteView bytes);
  void closed(ServerId id, std::string_view reason);
  void received_datagram(Endpoint from, ByteView bytes);

  std::uint32_t usable_servers_told() const { return told_ ? told_->usable_servers : 0; }
  const CrawlerContext& context() const { return context_; }
  const ServerPool& servers() const { return servers_; }
  const SearchForwarder& searches() const { return searches_; }
  const LookupForwarder& lookups() const { return lookups_; }
  std::size_t memory_bytes() const {
    return searches_.bytes() + searches_.lifetime_bytes() + lookups_.bytes() +
           lookups_.lifetime_bytes();
  }

 private:
  void take(OutsideServer& server, Answers answers);
  void update_index();

  CrawlerContext context_;
  ServerPool servers_{context_};
  SearchForwarder searches_{context_, servers_};
  LookupForwarder lookups_{context_, servers_};
  std::optional<runtime::CrawlerState> told_;
  TimePoint next_sweep_at_;
};

}  // namespace paddock::crawler
