#include "crawler/simulated_world.hpp"

#include "paddock/protocol/core/overloaded.hpp"

namespace paddock::crawler {
namespace {

constexpr std::uint32_t first_server_address = 0x09000001;

}  // namespace

protocol::FileKey file_number(std::uint32_t number, std::uint64_t size) {
  protocol::FileKey file{.size = size};
  std::memcpy(file.hash.bytes.data(), &number, sizeof number);
  return file;
}

protocol::FileRecord record_named(const std::string& name, std::uint32_t number) {
  return {.file = file_number(number), .name = name, .sources = 1};
}

protocol::Source source_at(std::string_view endpoint) {
  const Endpoint parsed = Endpoint::parse(endpoint).value();
  return {protocol::ClientId::of(parsed.address), parsed.port};
}

protocol::RangeSet range_of(std::string_view text) {
  return protocol::RangeSet({protocol::AddressRange::parse(text).value()});
}

void CrawlerTest::start(std::size_t server_count) {
  crawler::CrawlerSetup chosen = setup;
  for (std::uint32_t i = 0; i < servers.size(); ++i) {
    servers[i].endpoint = {{first_server_address + i}, 4661};
    if (i < server_count)
      chosen.config.servers.push_back({servers[i].endpoint.address.text(), 4661});
  }
  crawler.configure(std::move(chosen));
}

void CrawlerTest::start_logged_in(std::size_t server_count) {
  setup.config.logins = static_cast<std::uint32_t>(server_count);
  setup.config.udp = false;
  start(server_count);
  for (std::size_t i = 0; i < server_count; ++i) grant_login(i);
}

void CrawlerTest::start_over_udp(std::size_t server_count, protocol::UdpFeatures features) {
  setup.config.logins = 0;
  start(server_count);
  for (std::size_t i = 0; i < server_count; ++i) answer_status(i, {.features = features});
}

void CrawlerTest::pass(Duration time) {
  // Long waits take long steps.
  const Duration step = time > 1min ? 1s : Crawler::tick;
  for (const TimePoint end = clock + time; clock < end;) {
    clock = std::min(end, clock + step);
    crawler.advance();
  }
}

void CrawlerTest::send(std::size_t server, Bytes frames) {
  SimulatedServer& from = servers.at(server);
  ASSERT_TRUE(from.link.has_value()) << "server " << server << " has no link";
  Bytes handshake = std::exchange(from.owed, {});
  crawler.received(from.id, handshake);
  Bytes bytes = from.link->send(std::move(frames));
  crawler.received(from.id, bytes);
}

void CrawlerTest::send_udp(std::size_t server, ByteView bytes, std::uint16_t port) {
  crawler.received_datagram({servers.at(server).endpoint.address, port}, bytes);
}

void CrawlerTest::send_results(std::size_t server, std::vector<protocol::FileRecord> files) {
  if (servers.at(server).link)
    return send(server, encode(protocol::SearchResults{{std::move(files)}}));
  for (const Bytes& datagram : encode(protocol::UdpSearchResults{{std::move(files)}})) {
    send_udp(server, datagram);
  }
}

void CrawlerTest::send_sources(std::size_t server, const protocol::FileKey& file,
                               std::vector<protocol::Source> found) {
  const protocol::FoundSources answer{file.hash, std::move(found)};
  if (servers.at(server).link) return send(server, encode(answer));
  send_udp(server, encode(protocol::UdpFoundSources{{answer}}).at(0));
}

void CrawlerTest::grant_login(std::size_t server, protocol::ServerFeatures features) {
  send(server, encode(protocol::IdChange{{77}, features}));
}

void CrawlerTest::answer_status(std::size_t server, protocol::UdpStatus status) {
  const auto requests = servers.at(server).over_udp<protocol::UdpStatusRequest>();
  ASSERT_FALSE(requests.empty());
  status.challenge = requests.back().challenge;
  send_udp(server, encode(status));
  crawler.advance();
}

void CrawlerTest::hang_up(std::size_t server) { crawler.closed(servers.at(server).id, "closed"); }

runtime::SearchId CrawlerTest::search(protocol::SearchExpression expression) {
  const runtime::SearchId id{next_search++};
  crawler.ask(runtime::SearchQuestion{id, std::move(expression)});
  return id;
}

void CrawlerTest::look_up(const protocol::FileKey& file) {
  sources.erase(file);
  crawler.ask(runtime::SourcesQuestion{file});
  crawler.advance();
}

void CrawlerTest::fill_randomly(protocol::MutableByteView out) {
  for (std::uint8_t& byte : out) byte = static_cast<std::uint8_t>(generator());
}

void CrawlerTest::dial(ServerId server, Endpoint to) {
  SimulatedServer& target = servers.at(to.address.value - first_server_address);
  EXPECT_FALSE(target.link.has_value()) << "a second link to one server";
  target.id = server;
  target.link = protocol::Channel::accept_client({}, random);
  target.owed.clear();
  target.dials.emplace_back(clock, to.port);
}

void CrawlerTest::write(ServerId server, Bytes bytes) {
  for (SimulatedServer& target : servers) {
    if (!target.link || target.id != server) continue;
    protocol::append(target.owed, target.link->receive(bytes));
    while (const auto packet = target.link->next()) {
      target.messages.push_back(protocol::decode_client_message(*packet));
    }
  }
}

void CrawlerTest::close(ServerId server) {
  for (SimulatedServer& target : servers) {
    if (target.id == server) target.link.reset();
  }
}

bool CrawlerTest::send_datagram(Endpoint to, ByteView bytes) {
  servers.at(to.address.value - first_server_address)
      .datagrams.emplace_back(to.port, protocol::copy_of(bytes));
  return true;
}

void CrawlerTest::tell_index(Bytes frame) {
  protocol::FrameDecoder decoder;
  ByteView input = frame;
  const protocol::Packet packet = decoder.next(input).value();
  std::visit(
      protocol::Overloaded{
          [&](const runtime::CrawlerState& state) { states.push_back(state.usable_servers); },
          [&](const runtime::SearchAnswer& answer) {
            // The reader blanks ids and ports too. This shows that none was sent.
            EXPECT_EQ(encode(answer), frame);
            EXPECT_LE(answer.files.size(), runtime::SearchAnswer::most_files);
            auto& told = results[answer.id];
            EXPECT_FALSE(told.settled) << "an answer after the settled one";
            told.items.insert(told.items.end(), answer.files.begin(), answer.files.end());
            told.settled = answer.settled;
          },
          [&](const runtime::SourcesAnswer& answer) {
            EXPECT_LE(answer.sources.size(), runtime::SourcesAnswer::most_sources);
            auto& told = sources[answer.file];
            told.items.insert(told.items.end(), answer.sources.begin(), answer.sources.end());
            told.settled = told.settled || answer.settled;
            if (!answer.sources.empty()) last_keep_for = answer.keep_for;
          },
          [](const auto&) { FAIL() << "a question from the crawler"; },
      },
      runtime::decode_crawler_message(packet).value());
}

}  // namespace paddock::crawler
