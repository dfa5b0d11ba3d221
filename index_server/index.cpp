#include "paddock/index_server/index.hpp"

#include "paddock/protocol/core/overloaded.hpp"

namespace paddock::index_server {

Index::Index(IndexEnvironment environment, const runtime::Config& config)
    : environment_(std::move(environment)),
      settings_{.name = config.site},
      popularity_(environment_.now(), config.cache.interval) {
  configure(config);
}

void Index::configure(const runtime::Config& config) {
  settings_.index = config.index;
  settings_.cluster = config.cluster;
  settings_.subscribers = config.subscribers;
  settings_.fetch_timeout = config.cache.fetch_timeout;
  if (!caches_.has_had_any()) popularity_.set_interval_length(config.cache.interval);
  filter_.require_attachment(config.radius.require_attachment);
  presence_.set_limits({config.radius.max_contexts, config.radius.forget_after});
  logins_.dismiss_barred();
}

void Index::set_lists(Lists lists) {
  enforcer_.set_lists(std::move(lists));
  logins_.dismiss_barred();
}

Client& Index::log_in(ClientLink& link, const AcceptedLogin& arrival) {
  Client& client = logins_.log_in(link, arrival);
  cluster_.note_login(client);
  return client;
}

void Index::receive(Client& client, const protocol::Packet& packet) {
  if (client.kind == ClientKind::cache && receive_from_cache(client, packet)) return;
  if (client.kind == ClientKind::crawler && receive_from_crawler(packet)) return;
  tcp_requests_.receive(client, packet);
}

bool Index::receive_from_cache(const Client& cache, const protocol::Packet& packet) {
  CacheStatus& status = cache_links_.note_packet(cache);
  return cluster_.receive(cache, packet) || cache_messages_.receive(status, packet);
}

bool Index::receive_from_crawler(const protocol::Packet& packet) {
  auto message = runtime::decode_crawler_message(packet);
  if (!message) return false;
  std::visit(
      protocol::Overloaded{
          [&](runtime::CrawlerState& state) { crawler_.set_usable_servers(state.usable_servers); },
          [&](runtime::SearchAnswer& answer) { searches_.receive(std::move(answer)); },
          [&](runtime::SourcesAnswer& answer) { lookups_.receive(answer); },
          [](auto&) {},
      },
      *message);
  return true;
}

void Index::tick() {
  popularity_.advance(environment_.now());
  fetches_.set_interval(popularity_.interval_length(), settings_.fetch_timeout);
  cluster_.tick();
  cache_links_.tick();
  demand_reports_.tick();
  pushes_.tick();
  source_requests_.tick();
  searches_.tick();
  if (environment_.now() >= next_tidy_) tidy();
}

void Index::tidy() {
  const TimePoint now = environment_.now();
  next_tidy_ = now + std::chrono::seconds(10);
  filter_.tidy(now);
  remote_.forget_expired(now);
  fetches_.forget_old(now);
  remote_sites_.tidy();
  pushes_.tidy();
  logins_.log_out_idle_visitors();
}

bool Index::work() {
  // Each gets its turn, whatever the others have to do.
  const std::array busy{logins_.work(),  pushes_.work(),   searches_.work(),
                        cluster_.work(), enforcer_.work(), demand_reports_.work()};
  return std::ranges::find(busy, true) != busy.end();
}

}  // namespace paddock::index_server
