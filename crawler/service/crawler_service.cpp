#include "paddock/crawler/service/crawler_service.hpp"

#include "paddock/crawler/service/setup.hpp"
#include "paddock/runtime/admin/admin_server.hpp"
#include "paddock/runtime/net/resolve.hpp"
#include "paddock/runtime/system/log.hpp"
#include "paddock/runtime/system/process.hpp"

namespace paddock::crawler {
namespace {

/// Past these, the other end has stopped reading.
constexpr std::size_t most_unsent_to_index = std::size_t{32} << 20;
constexpr std::size_t most_unsent_to_server = std::size_t{1} << 20;

runtime::ServerLink::Settings index_link_settings(const runtime::ServiceContext& context,
                                                  const runtime::Config& config) {
  return {.server = config.crawler.index,
          .login = {protocol::make_user_hash(runtime::system_random), 0, "Paddock crawler"},
          .role = runtime::Role::crawler,
          .secret = &context.secret};
}

}  // namespace

CrawlerService::CrawlerService(const runtime::ServiceContext& context,
                               const runtime::Config& config)
    : loop_(context.loop),
      log_(context.log),
      metrics_(context.metrics),
      site_(config.site),
      index_address_(config.crawler.index),
      started_at_(loop_.now()),
      crawler_(*this, metrics_),
      index_(loop_, index_link_settings(context, config), index_handlers()) {
  apply(config);
  context.admin.get("/api/v1/status", [this](const runtime::HttpRequest&) {
    const auto uptime = std::chrono::floor<std::chrono::seconds>(now() - started_at_);
    return runtime::HttpResponse::json(
        status_json(crawler_, {site_, uptime, index_.is_logged_in()}));
  });
}

std::vector<std::string_view> CrawlerService::reload(const runtime::Config& config) {
  apply(config);
  if (config.crawler.index != index_address_) return {"crawler.index"};
  return {};
}

void CrawlerService::apply(const runtime::Config& config) {
  std::vector<std::string> warnings;
  CrawlerSetup setup = load_setup(config, warnings);
  for (const std::string& warning : warnings) log_.warning("{}", warning);

  const bool has_servers = !setup.config.servers.empty() || !setup.listed_servers.empty();
  if (!has_servers || !setup.config.udp) {
    udp_.reset();
  } else if (!udp_) {
    udp_.emplace(loop_, Endpoint{}, "crawler.udp", [this](const auto& datagram) {
      crawler_.received_datagram(datagram.from, datagram.bytes);
    });
  }
  gauges_.reset();
  crawler_.configure(std::move(setup));
  gauges_.emplace(metrics_, crawler_, [this] { return index_.is_logged_in(); });
  if (has_servers) {
    tick_.start_every(Crawler::tick);
    log_.info("outside servers: {}; ranges in the IP filter: {}", crawler_.servers().all().size(),
              crawler_.context().filter.filtered.ranges().size());
  } else {
    tick_.stop();
    log_.info("no outside servers are configured, so none is contacted");
  }
}

std::optional<std::string> CrawlerService::trouble() const {
  // Outside servers come and go, and a restart cures none, so they count only just after the start.
  constexpr Duration first_contact = std::chrono::seconds(2);
  const ServerPool::Servers& servers = crawler_.servers().all();
  if (servers.empty()) return std::nullopt;
  if (!index_.is_logged_in()) {
    return fmt::format("not logged in to the index at {}{}{}", index_address_.text(),
                       index_trouble_.empty() ? "" : ": ", index_trouble_);
  }
  const auto is_unknown_yet = [](const auto& server) {
    return !server->is_usable() && server->profile().last_error.empty();
  };
  if (now() < started_at_ + first_contact &&
      (std::ranges::any_of(servers, is_unknown_yet) ||
       crawler_.usable_servers_told() != crawler_.servers().usable_count())) {
    return "still contacting the outside servers";
  }
  return std::nullopt;
}

runtime::ServerLink::Handlers CrawlerService::index_handlers() {
  return {
      .on_logged_in =
          [this] {
            index_trouble_.clear();
            log_.info("logged in to the index at {}", index_address_.text());
            crawler_.index_linked();
          },
      .on_message =
          [this](const protocol::ServerMessage& message) {
            const auto* control = std::get_if<protocol::UnknownMessage>(&message);
            if (control != nullptr) take_from_index(control->packet());
          },
      .on_lost =
          [this](const std::string& reason) {
            if (std::exchange(index_trouble_, reason) == reason) return;
            log_.warning("no link to the index at {}: {}", index_address_.text(), reason);
          },
  };
}

void CrawlerService::take_from_index(const protocol::Packet& packet) {
  std::optional<runtime::CrawlerMessage> message;
  try {
    message = runtime::decode_crawler_message(packet);
  } catch (const protocol::DecodeError& error) {
    // Its text came from a subscriber, who must not be able to cut the link for everyone.
    return log_.provoked("cannot read a question from the index: {}", error.what());
  }
  if (!message) return;
  if (const auto* search = std::get_if<runtime::SearchQuestion>(&*message)) crawler_.ask(*search);
  if (const auto* lookup = std::get_if<runtime::SourcesQuestion>(&*message)) {
    crawler_.ask(*lookup);
    if (!dispatch_.is_running()) dispatch_.start_once(Duration(5));
  }
}

void CrawlerService::tell_index(Bytes frame) {
  index_.send(std::move(frame));
  if (index_.queued() > most_unsent_to_index) index_.hang_up("it has stopped reading");
}

void CrawlerService::fill_randomly(protocol::MutableByteView out) { runtime::system_random(out); }

void CrawlerService::resolve(ServerId server, const std::string& host) {
  runtime::resolve(
      loop_, host,
      lifetime_.bind([this, server](std::optional<Ipv4> address, std::string_view reason) {
        crawler_.resolved(server, address, reason);
      }));
}

void CrawlerService::dial(ServerId server, Endpoint to) {
  const auto link = links_.insert_or_assign(server, runtime::TcpConnection::dial(loop_, to)).first;
  link->second.start({
      .on_data = [this,
                  server](protocol::MutableByteView bytes) { crawler_.received(server, bytes); },
      .on_closed = [this, server](std::string_view reason) { crawler_.closed(server, reason); },
      .on_connected = [this, server] { links_.at(server).keep_alive(std::chrono::minutes(2)); },
  });
}

void CrawlerService::write(ServerId server, Bytes bytes) {
  const auto link = links_.find(server);
  if (link == links_.end()) return;
  link->second.write(std::move(bytes));
  if (link->second.queued() <= most_unsent_to_server) return;
  links_.erase(link);
  loop_.post(lifetime_.bind([this, server] { crawler_.closed(server, "it has stopped reading"); }));
}

bool CrawlerService::send_datagram(Endpoint to, ByteView bytes) {
  return udp_ && udp_->send(to, bytes);
}

void CrawlerService::report(const std::string& line) { log_.info("{}", line); }

}  // namespace paddock::crawler
